"""A site on django-oauth-toolkit, which keeps its defaults: refresh tokens rotate, with no grace period.

Usage: django_site.py POSTGRES_URL REDIRECT PASSWORD USERNAME...
Prints its address and its client's credentials as one line of JSON, and serves on loopback.
"""

import json
import sys
from urllib.parse import urlsplit

import django
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.management import call_command
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from django.urls import URLPattern, URLResolver, include, path

urlpatterns: list[URLPattern | URLResolver] = []


class QuickHasher(PBKDF2PasswordHasher):
    """Every refresh hashes the client's secret, which takes a million rounds by default."""

    iterations = 1000


def configure(postgres_url: str) -> None:
    postgres = urlsplit(postgres_url)
    login_page = {"registration/login.html": '<form method="post">{% csrf_token %}</form>'}
    loaders = [
        ("django.template.loaders.locmem.Loader", login_page),
        "django.template.loaders.app_directories.Loader",
    ]
    settings.configure(
        SECRET_KEY="only for tests",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        STATIC_URL="/static/",
        INSTALLED_APPS=[
            "django.contrib.auth",
            "django.contrib.contenttypes",
            "django.contrib.sessions",
            "oauth2_provider",
        ],
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.middleware.csrf.CsrfViewMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
        TEMPLATES=[
            {"BACKEND": "django.template.backends.django.DjangoTemplates", "OPTIONS": {"loaders": loaders}}
        ],
        DATABASES={
            "default": {
                "ENGINE": "django.db.backends.postgresql",
                "HOST": postgres.hostname,
                "PORT": postgres.port,
                "USER": postgres.username,
                "NAME": postgres.path.removeprefix("/"),
                "OPTIONS": {"sslmode": "disable"},
            }
        },
        PASSWORD_HASHERS=[f"{__name__}.QuickHasher"],
        # Google need not send a PKCE challenge.
        OAUTH2_PROVIDER={"PKCE_REQUIRED": False, "SCOPES": {"devices": "Control your devices"}},
    )
    django.setup()


def main(postgres_url: str, redirect: str, password: str, *usernames: str) -> None:
    configure(postgres_url)
    # Models can be imported only once Django is set up.
    from django.contrib.auth.models import User
    from django.contrib.auth.views import LoginView
    from oauth2_provider.models import Application

    urlpatterns.append(path("accounts/login/", LoginView.as_view()))
    urlpatterns.append(path("o/", include("oauth2_provider.urls")))
    call_command("migrate", verbosity=0)
    for name in usernames:
        User.objects.create_user(name, f"{name}@example.com", password)
    client = Application(
        name="Google",
        client_type=Application.CLIENT_CONFIDENTIAL,
        authorization_grant_type=Application.GRANT_AUTHORIZATION_CODE,
        redirect_uris=redirect,
    )
    # Saving replaces the secret with its hash.
    credentials = {"client_id": client.client_id, "client_secret": client.client_secret}
    client.save()

    server = ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler)
    server.set_app(get_wsgi_application())
    print(json.dumps({"url": f"http://127.0.0.1:{server.server_port}", **credentials}), flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
