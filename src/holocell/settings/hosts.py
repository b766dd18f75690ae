"""Host names and addresses, as settings give them."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Tell whether `host` is an address that only this machine reaches."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
