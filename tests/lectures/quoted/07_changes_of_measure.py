import math

WORKED = {
    "0.2463": math.exp(4 * 0.5) / (2 * 3 * 5),
    "0.015": 0.4452 - 0.430,  # the widest gap in the first table, the .810 apart
    "0.01": 0.541 - 0.5302,  # the widest gap in the third table
    "400": 100 / (5 * 1.25 - 5) * 5,  # the time to ruin, times the tilted rate
}
GIVEN = ["95%", "1%", "200", "0.8"]
