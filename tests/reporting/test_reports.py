import base64
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import TOO_LARGE_FOR_EXACT, exact, zoo
from matplotlib.figure import Figure

import relzoo as rz


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.sources = [], "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", [name for name in zoo() if name not in ("ieep", "gamma")])
@pytest.mark.slow
def test_every_model_has_a_self_contained_report(tmp_path, name):
    method = "metropolis" if name in TOO_LARGE_FOR_EXACT else "exact"
    page = Page(rz.report(rz.sample(zoo()[name](), method=method, seed=1), tmp_path / "report.html"))
    assert all(source.startswith(("data:", "#")) for source in page.sources)
    assert page.tags.count("img") >= (2 if name.startswith("uncertain") else 4)  # those have no rows to plot
    assert "math" in page.tags
    has_no_replicates = name.startswith("uncertain") or name in ("degradation", "degradation_known_start")
    assert ("Do simulated data look like the real ones?" in page.text) != has_no_replicates
    order = [
        page.text.rindex(part)
        for part in ("Verdict:", "Model and prior", "Summary", "Prior against posterior", "data SHA-256")
    ]
    assert order == sorted(order)
    assert not re.search(r"\b(nan|None|inf)\b", page.text)


def test_labels_stay_text_and_a_report_repeats(tmp_path):
    labels = ["<script>alert(1)</script>", r"$\notacommand$", "日本", "=1+1"]
    fit = rz.sample(rz.models.gamma_poisson([1, 9, 4, 0], 1e9, units=labels), seed=1)
    page = Page(rz.report(fit, tmp_path / "a.html", source="<b>mine</b>"))
    assert not {"script", "b"} & set(page.tags)
    assert all(label in page.text for label in [*labels, "e-09"])
    drawings = [base64.b64decode(each.partition(",")[2]).decode() for each in page.sources if each.startswith("data:")]
    assert any(">日本</text>" in drawing for drawing in drawings)
    assert rz.report(fit, tmp_path / "b.html", source="<b>mine</b>").read_bytes() == (tmp_path / "a.html").read_bytes()


@pytest.mark.slow
def test_a_thousand_units_stay_readable(tmp_path):
    rng = np.random.default_rng(1)
    fit = exact(rz.models.gamma_poisson(rng.poisson(rng.gamma(2, 2, 1000)), 1))
    page = Page(rz.report(fit, tmp_path / "report.html"))
    assert "30 highest of 1,000" in page.text
    assert page.tags.count("tr") < 150
    assert rz.plots.unit_rates(fit).get_figheight() < 6


@pytest.mark.parametrize(
    ("data", "failed"),
    [
        ({"times": [1, 2, 3, 4]}, [1 / 8, 3 / 8, 5 / 8, 7 / 8]),
        ({"lower": [0, 1, 2], "upper": [1, 2, 3], "count": [2, 5, 3]}, [0.2, 0.7]),
        ({"lower": [0, 2, 3], "upper": [1, 2, np.nan], "count": [2, 4, 4]}, [0.2, 0.4]),
    ],
)
def test_plotting_positions(data, failed):
    hazards = rz.plots.probability_paper(exact(rz.models.weibull(**data))).axes[0].lines[-1].get_ydata()
    np.testing.assert_allclose(-np.expm1(-hazards), failed, rtol=1e-6)


def test_plots_show_the_numbers(scrams_fit):
    medians = rz.plots.unit_rates(scrams_fit).axes[0].lines[0].get_xdata()
    np.testing.assert_allclose(medians, np.sort(rz.risk.unit_rates(scrams_fit).p50))


@pytest.mark.parametrize("name", ["gamma_poisson", "weibull", "log_probit", "log_linear_trend"])
def test_the_prior_predictive_plot_needs_no_fit(name):
    figure = rz.plots.prior_predictive(zoo()[name]())
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_results_show_in_a_terminal_and_in_jupyter(scrams_fit):
    for result, part in ((scrams_fit, "new_unit_rate"), (rz.check(scrams_fit), "Verdict: pass")):
        assert part in repr(result)
        assert part in result._repr_html_()
