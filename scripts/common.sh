# Shared by the scripts beside it, which run from the repository's root.

target="${CARGO_TARGET_DIR:-$PWD/target}"
tools="${XDG_CACHE_HOME:-$HOME/.cache}/cufflink/tools"

say() { printf '\033[1m==> %s\033[0m\n' "$*" >&2; }

# Fails where there is no apt, or no way to become root without a password.
apt_install() {
  command -v apt-get >/dev/null || return 1
  local as_root=()
  if [ "$(id -u)" != 0 ]; then
    sudo -n true 2>/dev/null || return 1
    as_root=(sudo)
  fi
  say "Installing with apt: $*"
  "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
