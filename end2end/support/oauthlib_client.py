"""A client on requests-oauthlib, which raises if a reply's scope is not the one that it asked for.

Usage: oauthlib_client.py ISSUER CLIENT_ID CLIENT_SECRET REDIRECT SCOPE...
Prints the address for its user to open, and reads the one that they came back to.
Then prints the replies to the code and to a refresh as one line of JSON.
"""

import json
import sys

from requests_oauthlib import OAuth2Session


def main(issuer: str, client_id: str, client_secret: str, redirect: str, *scope: str) -> None:
    session = OAuth2Session(client_id, redirect_uri=redirect, scope=list(scope), pkce="S256")
    address, _state = session.authorization_url(f"{issuer}/auth")
    print(address)
    token_url = f"{issuer}/token"
    linked = session.fetch_token(token_url, authorization_response=input(), client_secret=client_secret)
    refreshed = session.refresh_token(token_url, auth=(client_id, client_secret))
    print(json.dumps([linked, refreshed]))


if __name__ == "__main__":
    main(*sys.argv[1:])
