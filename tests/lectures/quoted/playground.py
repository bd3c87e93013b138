from ruinedu.display.playground import PATHS_COUNTED

WORKED = {"2,000": PATHS_COUNTED}
GIVEN = ["95%"]
