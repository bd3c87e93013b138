"""The start page's picture."""

import numpy as np

import ruinedu as ru
from ruinedu.display import Explorer, Panel, slider


def ruin_curve(claims: ru.ClaimLaw | None = None) -> Explorer:
    """The probability of ruin against capital, as the loading moves. Claims are exponential unless you give a law."""
    insurer = ru.RiskModel(claims=ru.Exponential(mean=1) if claims is None else claims, rate=1, loading=0.1)
    most = 60 * insurer.claims.mean()
    u = np.linspace(0, most, 241)

    def draw(panel: Panel, loading: float) -> None:
        psi = ru.ruin_probability(insurer.replace(loading=loading), u, rtol=1e-3)
        panel.axes((0, most), (0, 1.02), "capital u", "probability of ruin ψ(u)", ypercent=True)
        panel.hline(0.05)
        panel.line(u, psi, "exact")
        if loading <= 0:
            panel.title("With no loading, ruin is certain whatever the capital")
        elif psi[-1] > 0.05:
            panel.title(f"Even a capital of {most:,.6g} leaves a {psi[-1]:.0%} chance of ruin")
        else:
            needed = np.interp(-0.05, -psi, u)
            panel.points(needed, 0.05, "exact", size=18)
            panel.title(f"A capital of {float(f'{needed:.3g}'):,g} brings the chance of ruin down to 5%")

    return Explorer(
        draw,
        [slider("loading", "loading θ", 0, 0.5, 0.1, step=0.01, readout=".0%")],
        height=440,
        alt="The probability of ruin falls as the capital grows, and falls faster at a higher loading.",
    )
