"""``relzoo priors``."""

from collections.abc import Callable
from typing import Annotated

from typer import Argument

from relzoo.cli.saved import Json
from relzoo.priors import industry_averages as industry
from relzoo.priors.text import presets
from relzoo.reporting import terminal


def priors(
    word: Annotated[list[str] | None, Argument(help="Such as diesel, or pump start.", metavar="[WORD]...")] = None,
    as_json: Json = False,
) -> int:
    """List the presets, and search the industry priors."""
    text = " ".join(word or []).lower()
    lines = {name: (preset.__doc__ or "").splitlines()[0].replace("`", "") for name, preset in presets().items()}
    named = {name: line for name, line in lines.items() if text in f"{name} {line}".lower()}
    rows = industry.search(text)
    if as_json:
        numbers = ("mean", "alpha", "beta", "p95")
        found = {row["code"]: row | {name: float(row[name]) for name in numbers} for row in rows}
        terminal.print_json({"presets": named, "industry": found})
        return 0
    for name, line in named.items():
        terminal.say(f"{name}: {line}", "    ")
    for row in rows if word else ():
        print(f"industry({row['code']})  {row['distribution']}, mean {float(row['mean']):.3g} {row['units']}")
        terminal.say(f"    {industry.described(row)} ({row['basis'].replace('_', ' ')})", "    ")
    if not word:
        terminal.say(f"industry(NAME): {len(rows)} industry averages of 2020. Search them with 'relzoo priors WORD'.")
    elif not rows and not named:
        terminal.say("Nothing matches. Try one word, such as pump, valve or diesel.")
    return 0


COMMANDS: dict[Callable[..., int], str] = {priors: "diesel start"}
