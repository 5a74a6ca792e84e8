"""Gene knockouts that make a growing cell secrete a chemical (OptKnock)."""

import gzip
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pyomo.environ as pyo

from benchmarks.case import Case, PublicFile, Status
from benchmarks.writing import two_levels

CORE = PublicFile("textbook.xml.gz", package="cobra")
GENOME = PublicFile("iJO1366.xml.gz", package="cobra")
SUCCINATE = "R_EX_succ_e"
LEAST_GROWTH = 0.1


class Network(NamedTuple):
    bounds: dict[str, tuple[float, float]]  # by reaction
    made: dict[str, list[tuple[str, float]]]  # by metabolite: its reactions, and their yields
    removable: list[str]  # the reactions that have a gene, and need not run
    growth: str


def read_network(path: Path) -> Network:
    """Read a compressed SBML file with flux bounds."""
    with gzip.open(path) as file:
        root = ElementTree.parse(file).getroot()
    number = {each.get("id"): float(each.get("value")) for each in _find(root, "parameter")}
    bounds = {}
    made = defaultdict(list)
    removable = []
    for reaction in _find(root, "reaction"):
        name = reaction.get("id")
        given = _attributes(reaction)
        bounds[name] = number[given["lowerFluxBound"]], number[given["upperFluxBound"]]
        for side, sign in (("listOfReactants", -1), ("listOfProducts", 1)):
            for each in _find(reaction, side, "speciesReference"):
                made[each.get("species")].append((name, sign * float(each.get("stoichiometry"))))
        if _find(reaction, "geneProductAssociation") and bounds[name][0] <= 0:
            removable.append(name)
    growth = _attributes(_find(root, "fluxObjective")[0])["reaction"]
    return Network(bounds, made, removable, growth)


def knockouts(path: Path, budget: int) -> pyo.ConcreteModel:
    bounds, made, removable, growth = read_network(path)
    m = two_levels()
    m.leader.off = off = pyo.Var(removable, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(off.values()) <= budget)
    cell = m.follower
    cell.flux = flux = pyo.Var(list(bounds), bounds=bounds)
    cell.steady = pyo.Constraint(
        list(made), rule=lambda _, s: sum(amount * flux[r] for r, amount in made[s]) == 0
    )
    cell.low = pyo.Constraint(removable, rule=lambda _, r: flux[r] >= bounds[r][0] * (1 - off[r]))
    cell.high = pyo.Constraint(removable, rule=lambda _, r: flux[r] <= bounds[r][1] * (1 - off[r]))
    cell.growth = pyo.Objective(expr=flux[growth], sense=pyo.maximize)
    m.leader.viable = pyo.Constraint(expr=flux[growth] >= LEAST_GROWTH)
    m.leader.secreted = pyo.Objective(expr=flux[SUCCINATE], sense=pyo.maximize)
    return m


def _find(element: ElementTree.Element, *tags: str) -> list[ElementTree.Element]:
    return element.findall(".//" + "/".join("{*}" + tag for tag in tags))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return them by name, without their namespaces."""
    return {name.split("}")[-1]: value for name, value in element.attrib.items()}


def _case(name: str, file: PublicFile, budget: int, value: float, status: Status) -> Case:
    about = f"{budget} of the reactions knocked out, in E. coli's {name}"
    return Case(f"{name}-k{budget}", about, partial(knockouts, budget=budget), value, status, file)


# The proved values are from enumeration.
CASES = (
    _case("core", CORE, 2, 9.607585627, Status.PROVED),
    _case("core", CORE, 3, 11.92051344, Status.PROVED),
    _case("core", CORE, 4, 11.99335979, Status.PROVED),
    _case("genome", GENOME, 1, 0.9413812884, Status.PROVED),
    _case("genome", GENOME, 3, 0.9413812884, Status.BEST_KNOWN),
)
