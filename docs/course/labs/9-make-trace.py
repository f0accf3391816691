"""Print a synthetic trace of a cellular link: python3 9-make-trace.py SEED > FILE

It is generated, not measured. The rate wanders around 3 Mbit/s, changing every
100 ms, and now and then fades to a tenth for half a second.
"""

import math
import random
import sys

random.seed(int(sys.argv[1]))
level, fade = 0.0, 0
print("time_s rate_mbps")
for step in range(600):
    level = 0.97 * level + 0.45 * (random.random() - 0.5)
    fade = 5 if random.random() < 0.005 else max(0, fade - 1)
    print(f"{step / 10:.1f} {3 * math.exp(level) * (0.1 if fade else 1):.3f}")
