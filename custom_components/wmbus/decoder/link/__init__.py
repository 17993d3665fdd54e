"""Frame -> clear payload: CRCs, addresses, security and compact frames."""
