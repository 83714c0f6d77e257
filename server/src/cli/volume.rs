//! Warns when replacing the container would lose the database or the server key, and so every link.

use std::{
    env, fs,
    io::Write,
    path::{self, Path, PathBuf},
};

use serde_json::json;

use crate::settings::{Location, Settings};

/// Of Docker and Podman.
const CONTAINER_FILES: [&str; 2] = ["/.dockerenv", "/run/.containerenv"];
/// Of Kubernetes, Cloud Run and Fly.
const CONTAINER_VARIABLES: [&str; 3] = ["KUBERNETES_SERVICE_HOST", "K_SERVICE", "FLY_MACHINE_ID"];

/// Writes to standard error itself, so that it needs no logger and no `log.level` hides it.
pub fn warn_if_data_is_on_no_volume(settings: &Settings) {
    let Ok(mountinfo) = fs::read("/proc/self/mountinfo") else { return };
    let mountinfo = String::from_utf8_lossy(&mountinfo);
    let in_container = CONTAINER_FILES.iter().any(|file| Path::new(file).exists())
        || CONTAINER_VARIABLES.iter().any(|name| env::var_os(name).is_some())
        || mount_of(&mountinfo, Path::new("/")).is_some_and(|root| root.filesystem == "overlay");
    if !in_container {
        return;
    }
    for (what, file) in data_files(settings) {
        let Some(place) = temporary_place(&mountinfo, &resolved(&file)) else { continue };
        let message = format!(
            "{what}, {}, is {place}. EVERY LINK WILL BE LOST when this container is replaced. \
             Mount a named or persistent volume on its folder, or use PostgreSQL and set secret_key",
            file.display()
        );
        let line = match settings.log.json {
            true => json!({ "level": "WARN", "message": message }).to_string(),
            false => format!("WARNING: {message}"),
        };
        // A log that cannot be written must not stop the server.
        let _ = writeln!(std::io::stderr(), "{line}");
    }
}

fn data_files(settings: &Settings) -> Vec<(&'static str, PathBuf)> {
    let mut files = Vec::new();
    if let Ok(Location::Sqlite(file)) = Location::of(settings) {
        files.push(("the database", file));
    }
    if settings.secret_key.is_none() {
        files.push(("the server key", settings.key_file()));
    }
    files
}

/// Before the first start the file does not exist, so the nearest folder that does stands for it.
fn resolved(file: &Path) -> PathBuf {
    let file = path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let existing = file.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    existing.unwrap_or(file)
}

/// A line of `/proc/self/mountinfo`, which proc(5) describes.
struct Mount<'a> {
    /// The folder that is mounted, within its own file system.
    root: &'a str,
    point: PathBuf,
    read_only: bool,
    filesystem: &'a str,
}

impl<'a> Mount<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (mount, filesystem) = line.split_once(" - ")?;
        let mut fields = mount.split(' ').skip(3);
        let (root, point, options) = (fields.next()?, fields.next()?, fields.next()?);
        let point =
            point.replace("\\040", " ").replace("\\011", "\t").replace("\\012", "\n").replace("\\134", "\\");
        Some(Self {
            root,
            point: point.into(),
            read_only: options.split(',').any(|option| option == "ro"),
            filesystem: filesystem.split(' ').next()?,
        })
    }

    /// A runtime makes one, named by 64 hex digits, for an image's `VOLUME` on which nothing was mounted.
    fn is_anonymous_volume(&self) -> bool {
        self.root.rsplit_once("/volumes/").is_some_and(|(_, name)| {
            let name = name.trim_end_matches("/_data");
            name.len() == 64 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
        })
    }
}

/// The deepest mount above the file, and of several on one folder the last.
fn mount_of<'a>(mountinfo: &'a str, file: &Path) -> Option<Mount<'a>> {
    let above = mountinfo.lines().filter_map(Mount::parse).filter(|mount| file.starts_with(&mount.point));
    above.max_by_key(|mount| mount.point.components().count())
}

/// Where the file is, if that place ends with the container.
fn temporary_place(mountinfo: &str, file: &Path) -> Option<&'static str> {
    // What is read-only came from outside, as a Kubernetes Secret does, and will come again.
    let mount = mount_of(mountinfo, file).filter(|mount| !mount.read_only)?;
    if mount.point == Path::new("/") {
        Some("on no volume")
    } else if matches!(mount.filesystem, "tmpfs" | "ramfs") {
        Some("in memory")
    } else if mount.root.contains("/kubernetes.io~empty-dir/") {
        Some("on an emptyDir")
    } else {
        mount.is_anonymous_volume().then_some("on an anonymous volume")
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const ROOT: &str = "600 500 0:52 / / rw,relatime master:1 - overlay overlay rw,lowerdir=/a";

    /// Each mount is its root, mount point and options, a dash, and its file system.
    fn place(mounts: &[&str], file: &str) -> Option<&'static str> {
        let lines: Vec<_> = mounts.iter().map(|mount| format!("601 600 8:1 {mount} source rw")).collect();
        temporary_place(&format!("{ROOT}\n{}", lines.join("\n")), Path::new(file))
    }

    #[test]
    fn a_volume_keeps_what_is_under_it_and_nothing_beside_it() {
        let named = ["/var/lib/docker/volumes/cufflink/_data /data rw - ext4"];
        assert_eq!(place(&named, "/data/deep/cufflink.db"), None);
        assert_eq!(place(&named, "/database/cufflink.db"), Some("on no volume"));
        assert_eq!(place(&["/ /my\\040data rw shared:2 - xfs"], "/my data/cufflink.db"), None);
    }

    #[test]
    fn mounts_that_end_with_the_container_are_no_volume() {
        let id = "0f".repeat(32);
        let docker = format!("/var/lib/docker/volumes/{id}/_data /data rw - ext4");
        let containerd = format!("/io.containerd.grpc.v1.cri/containers/{id}/volumes/{id} /data rw - ext4");
        for (mount, expected) in [
            (docker.as_str(), "on an anonymous volume"),
            (containerd.as_str(), "on an anonymous volume"),
            ("/pods/1/volumes/kubernetes.io~empty-dir/data /data rw - ext4", "on an emptyDir"),
            ("/ /data rw - tmpfs", "in memory"),
        ] {
            assert_eq!(place(&[mount], "/data/cufflink.db"), Some(expected));
        }
    }

    #[test]
    fn the_last_mount_on_a_folder_counts() {
        assert_eq!(place(&["/ /data rw - ext4", "/ /data rw - tmpfs"], "/data/a"), Some("in memory"));
        assert_eq!(place(&["/ /data rw - tmpfs", "/ /data rw - ext4"], "/data/a"), None);
    }

    #[test]
    fn a_key_that_is_mounted_as_a_secret_is_not_lost() {
        assert_eq!(place(&["/key /data/secret.key ro,relatime - tmpfs"], "/data/secret.key"), None);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn lines_about_other_folders_change_nothing(line in "(/x| | - |rw|tmpfs|é){0,16}") {
            let mountinfo = format!("{ROOT}\n{line}");
            prop_assert_eq!(temporary_place(&mountinfo, Path::new("/data/a")), Some("on no volume"));
        }
    }
}
