"""What a bad network does to packets."""

HARMS = ("drop", "repeat", "reorder", "corrupt")


def tampered(chance, kinds, probability, harms):
    """A function of each burst of packets. It counts what it does in `harms`."""

    def tamper(packets):
        passed, held = [], []
        for packet in packets:
            harm = chance.choice(kinds) if chance.random() < probability else None
            harms[harm] += 1
            if harm == "corrupt":
                packet = bytearray(packet)
                packet[chance.randrange(len(packet))] ^= 1 << chance.randrange(8)
            if harm == "reorder":
                held.append(packet)
            elif harm != "drop":
                passed += [bytes(packet)] * (2 if harm == "repeat" else 1) + held
                held = []
        return passed + held

    return tamper
