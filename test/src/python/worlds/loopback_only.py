"""Records each attempt to use the network, and refuses all that are not for the turn's address."""

import os
import sys
from urllib.parse import urlsplit

_url = urlsplit(os.environ["OPENAI_BASE_URL"])
_ADDRESS_IN = {
    "socket.connect": lambda args: args[1],
    "socket.sendto": lambda args: args[1],
    "socket.getaddrinfo": lambda args: args[:2],
    "socket.gethostbyname": lambda args: args[0],
    "socket.gethostbyaddr": lambda args: args[0],
}


def _audit(event, args):
    if event not in _ADDRESS_IN:
        return
    address = _ADDRESS_IN[event](args)
    is_turn = address in ((_url.hostname, _url.port), (_url.hostname.encode(), _url.port))
    with open(os.environ["CONNECTIONS_FILE"], "a") as file:
        print("turn" if is_turn else f"refused {address}", file=file)
    if not is_turn:
        raise PermissionError(f"The test refuses {address}.")


sys.addaudithook(_audit)
