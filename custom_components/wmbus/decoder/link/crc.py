"""The CRC of EN 13757."""


def _entry(byte: int) -> int:
    value = byte << 8
    for _ in range(8):
        value = (value << 1 ^ 0x3D65 if value & 0x8000 else value << 1) & 0xFFFF
    return value


_TABLE = tuple(map(_entry, range(256)))


def crc(data: bytes) -> int:
    """Return the CRC that link blocks, the extended link layer and formats use."""
    value = 0
    for byte in data:
        value = (value & 0xFF) << 8 ^ _TABLE[value >> 8 ^ byte]
    return value ^ 0xFFFF
