"""Writes a tenth of a second as rtl_sdr would: noise, and one packet that is keyed on and off."""

import cmath
import random
import sys

RATE = 250_000
SYMBOLS = "1010101011100101110100111"

random.seed(1)
for n in range(RATE // 10):
    symbol = (n - 10_000) // 250
    is_on = 0 <= symbol < len(SYMBOLS) and SYMBOLS[symbol] == "1"
    carrier = cmath.rect(40 * is_on, 0.8 * n)
    iq = [round(random.gauss(127.5 + part, 4)) for part in (carrier.real, carrier.imag)]
    sys.stdout.buffer.write(bytes(iq))
