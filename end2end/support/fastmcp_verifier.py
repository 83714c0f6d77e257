"""FastMCP's introspection verifier, which sends Basic credentials.

Usage: fastmcp_verifier.py INTROSPECTION_URL PASSWORD AUDIENCE SCOPE
For each token that it reads, prints what the verifier made of it as JSON: null if it was rejected.
"""

import asyncio
import sys

from fastmcp.server.auth.providers.introspection import IntrospectionTokenVerifier


def main(introspection_url: str, password: str, audience: str, scope: str) -> None:
    verifier = IntrospectionTokenVerifier(
        introspection_url=introspection_url,
        client_id="lights",
        client_secret=password,
        audience=audience,
        required_scopes=[scope],
    )
    for line in sys.stdin:
        accepted = asyncio.run(verifier.verify_token(line.strip()))
        print(accepted.model_dump_json() if accepted else "null")


if __name__ == "__main__":
    main(*sys.argv[1:])
