from math import exp

from scipy import integrate, stats

survival = integrate.quad(lambda x: stats.expon.cdf(120 - x, scale=40) * stats.expon.pdf(x, scale=40), 0, 70)[0]
top, bottom = 0.02 * exp(-3150 / 6000), 1 - 0.98 * exp(-150 / 6000)
four, three = stats.binom(4, 0.2), stats.binom(3, 0.2)

WORKED = {
    "120": 20 + 2 * 50,
    "1.75": (20 + 50) / 40,
    "0.7391": survival,
    "0.2609": 1 - survival,
    "25%": 50 / 40 - 1,
    "17%": exp(-70 / 40),
    "0.1991": stats.gamma.sf(120, 2, scale=40),
    "0.525": (3000 + 150) / 6000,
    "0.025": 150 / 6000,
    "0.98": 1 - 0.02,
    "0.011831": top,
    "0.044196": bottom,
    "0.2677": top / bottom,
    "0.8": 1 - 0.2,
    "0.4096": four.pmf(1),
    "0.1808": four.sf(1),
    "0.0272": four.sf(2),
    "0.104": three.sf(1),
    "4.5": 3 * 1.5,
    "12.5": 12 + 4 * 1.5 - 10 + 3 * 1.5,
    "0.2345": four.sf(1) + four.pmf(0) * four.sf(2) + four.pmf(1) * three.sf(1),
    "26%": stats.binom.sf(1, 5, 0.2),
    "10%": stats.binom.sf(2, 6, 0.2),
}
GIVEN = ["20,000", "50,000", "40,000", "60,000"]
