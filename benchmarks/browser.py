"""From a slider's move to the new picture on screen, in Chromium and a real JupyterLab, against plain `interact`.

Both draw the same two panels of the same exact curves, at the same size. The page's own clock runs from the mouse event
to the first frame painted after the new picture has loaded. The figure reported is the median of the moves.
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from nbformat.v4 import new_code_cell

from benchmarks.timing import report
from tools.browser import Server, Tab, chromium, find_chromium, serve

MOVES = 20
CURVES = """
import numpy as np
import ruinedu as ru

u = np.linspace(0, 60, 200)

def curves(loading):
    model = ru.RiskModel(claims=ru.Gamma(shape=2, rate=2), rate=1, loading=loading)
    return ru.ruin_probability(model, u, rtol=1e-3), ru.lundberg_bound(model, u)
"""
EXPLORER = """
from ruinedu.display import Explorer, slider

def draw(left, right, loading):
    psi, bound = curves(loading)
    for panel, log in [(left, False), (right, True)]:
        panel.axes((0, 60), (1e-4, 1), "capital u", "probability of ruin", ylog=log)
        panel.line(u, psi, "exact", "exact")
        panel.line(u, bound, "bound", "bound")
        panel.title(f"loading {loading:.0%}")

Explorer(draw, [slider("loading", "loading", 0.01, 1, step=0.01)], panels=2, alt="Ruin and its bound.")
"""
INTERACT = """
import matplotlib.pyplot as plt
from ipywidgets import FloatSlider, interact

@interact(loading=FloatSlider(0.01, min=0.01, max=1, step=0.01, layout={"width": "800px"}))
def draw(loading):
    psi, bound = curves(loading)
    for axes, scale in zip(plt.subplots(1, 2, figsize=(14, 5.4))[1], ["linear", "log"]):
        axes.plot(u, psi, label="exact")
        axes.plot(u, bound, "--", label="bound")
        axes.set(xlim=(0, 60), ylim=(1e-4, 1), yscale=scale, xlabel="capital u", ylabel="probability of ruin")
        axes.set_title(f"loading {loading:.0%}")
        axes.legend(loc="upper right")
    plt.show()
"""
STOPWATCH = """() => {
    const next = name => new Promise(done => document.addEventListener(name, done, {capture: true, once: true}));
    window.lap = next('mousemove').then(async move => {
        await next('load');
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        return performance.now() - move.timeStamp;
    });
}"""


def milliseconds(tab: Tab, server: Server, name: str, code: str) -> list[float]:
    """Run a notebook of one slider, and time each step of a slow drag."""
    tab.open(server.add_notebook(f"{name}.ipynb", new_code_cell(CURVES), new_code_cell(code)))
    tab.run_all()
    tab.page.wait_for_selector(".jp-OutputArea img")
    times = []
    with tab.holding(tab.page.locator(".widget-hslider")) as move:
        for part in np.linspace(0.1, 0.9, MOVES):
            tab.page.wait_for_timeout(200)
            tab.page.evaluate(STOPWATCH)
            move(part)
            times.append(tab.page.evaluate("window.lap"))
    return times


def main() -> None:
    if not find_chromium():
        report("Slider to picture in the browser", "not measured: there is no Chromium")
        return
    with tempfile.TemporaryDirectory() as scratch, serve(Path(scratch)) as server, chromium() as browser:
        tab = Tab(browser, server)
        ours = milliseconds(tab, server, "explorer", EXPLORER)
        plain = statistics.median(milliseconds(tab, server, "interact", INTERACT))
    usual = statistics.median(ours)
    report(
        "Slider to picture in the browser", f"{usual:.0f} ms; first move {ours[0]:.0f} ms", "under 100 ms", usual < 100
    )
    measured = f"{plain:.0f} ms, {plain / usual:.1f} times as long"
    report("The same plot with plain `interact`", measured, "at least 3 times", plain >= 3 * usual)


if __name__ == "__main__":
    main()
