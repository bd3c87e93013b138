import math

WORKED = {
    "0.2463": math.exp(4 * 0.5) / (2 * 3 * 5),
    "400": 100 / (5 * 1.25 - 5) * 5,  # the time to ruin, times the tilted rate
}
GIVEN = ["95%", "1%", "200"]
