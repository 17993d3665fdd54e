"""Payload -> records, as EN 13757-3 reads them."""
