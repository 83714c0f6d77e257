"""An agent on the Python MCP SDK.

Usage: mcp_client.py SERVER_URL [METADATA_DOCUMENT_URL]
Prints the address for its user to open, and then the result of the tool `whoami` as JSON.
"""

import asyncio
import sys

from mcp import Client
from mcp.client.oauth import BrowserAuth


async def show(address: str) -> None:
    print(address)


async def main(server_url: str, document_url: str | None = None) -> None:
    auth = BrowserAuth("Helper", client_metadata_url=document_url, open_url=show)
    async with Client(server_url, auth=auth) as client:
        print((await client.call_tool("whoami")).model_dump_json())


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
