"""Files of BOBILib (Thürauf, Kleinert, Ljubić, Ralphs & Schmidt), with integer followers.

The values and seconds are those published by the library and by the papers on its families.
"""

import math
from typing import NamedTuple

from benchmarks.case import Case, PublicFile, Status
from benchmarks.models.literature import YUE
from pyomo_gaoc import read_mibs

SOURCE = "collection.tar.gz, from bobilib.org,"
OPEN = math.inf  # after an hour
NO_FIGURE = math.nan
# By family: each file's name and value, and the seconds of MibS and of Fischetti and others (2017).
# The library lists 0 for `knapsack`, whose optimum is 2.
PUBLISHED = {
    ("denegre", "general integers"): [
        ("miblp_20_15_50_0110_10_10", -206, 0.37, 0.28),
        ("miblp_20_15_50_0110_10_2", -398, 5.87, 1.97),
        ("miblp_20_15_50_0110_10_4", -729, 0.48, 0.14),
        ("miblp_20_15_50_0110_10_6", -246, 6.37, 2.3),
        ("miblp_20_15_50_0110_10_8", -293, 0.18, 0.03),
        ("miblp_20_20_50_0110_10_10", -441, 27.54, 357.22),
        ("miblp_20_20_50_0110_10_2", -659, 0.38, 0.6),
        ("miblp_20_20_50_0110_10_4", -604, 0.99, 0.23),
        ("miblp_20_20_50_0110_10_6", -731, 15.31, 4.07),
        ("miblp_20_20_50_0110_10_8", -667, 4.93, 4.39),
        ("miblp_20_20_50_0110_15_10", -251, 0.32, 0.12),
        ("miblp_20_20_50_0110_15_2", -645, 0.18, 0.04),
        ("miblp_20_20_50_0110_15_4", -441, 21.35, 3.32),
        ("miblp_20_20_50_0110_15_6", -596, 95.55, 10.96),
        ("miblp_20_20_50_0110_15_8", -370, 1.41, 0.08),
        ("miblp_20_20_50_0110_5_10", -340, 0.02, 0.37),
        ("miblp_20_20_50_0110_5_12", -854, 0.15, 0.16),
        ("miblp_20_20_50_0110_5_14", -923, 0.07, 0.17),
        ("miblp_20_20_50_0110_5_16", -833, 0.24, 0.25),
        ("miblp_20_20_50_0110_5_18", -386, 0.02, 0.02),
        ("miblp_20_20_50_0110_5_2", -591, 0.37, 0.36),
        ("miblp_20_20_50_0110_5_20", -438, 0.13, 0.03),
        ("miblp_20_20_50_0110_5_4", -753, 0.07, 0.1),
        ("miblp_20_20_50_0110_5_6", -1061, 0.11, 0.16),
        ("miblp_20_20_50_0110_5_8", -936, 0.21, 0.04),
    ],
    ("xuwang", "mixed followers"): [
        ("bmilplib_110_2", -110.666667, NO_FIGURE, 0.24),
        ("bmilplib_110_4", -197.285988, 0.88, 0.13),
        ("bmilplib_160_2", -178.235484, 2.84, 0.82),
        ("bmilplib_160_4", -135.833333, NO_FIGURE, 1.04),
        ("bmilplib_210_2", -117.8, 11.59, 2.04),
        ("bmilplib_210_4", -162.198549, 2.51, 1.22),
        ("bmilplib_260_2", -82.625, 9.97, 2.33),
        ("bmilplib_260_4", -117.333333, 28.07, 4.83),
        ("bmilplib_310_2", -105, 46.57, 6.53),
        ("bmilplib_310_4", -147.782609, NO_FIGURE, 11.13),
        ("bmilplib_60_2", -144.666667, 0.6, 0.08),
        ("bmilplib_60_4", -221.25, 0.49, 0.09),
    ],
    ("miplib3", "MIPs split into two levels"): [
        ("enigma-0.100000", 0, 1.08, 0.16),
        ("enigma-0.500000", 0, 1.07, 2.53),
        ("enigma-0.900000", 0, 1.24, 79.74),
        ("lseu-0.100000", 1120, 2.7, 0.17),
        ("lseu-0.500000", 2263, OPEN, OPEN),
        ("lseu-0.900000", 5838, OPEN, 27.25),
        ("p0033-0.100000", 3089, 0.17, 0.36),
        ("p0033-0.500000", 3095, 0.16, 0.14),
        ("p0033-0.900000", 4679, 1.96, 0.17),
        ("p0201-0.100000", 12225, OPEN, OPEN),
        ("p0201-0.500000", 13635, OPEN, 865.6),
        ("p0201-0.900000", 15025, OPEN, 2.33),
        ("p0282-0.100000", 260781, OPEN, 61.55),
        ("p0282-0.500000", 272659, OPEN, 2721.51),
        ("p0282-0.900000", 614837, OPEN, OPEN),
        ("p0548-0.100000", 10968, OPEN, OPEN),
        ("p0548-0.500000", 22197, OPEN, OPEN),
        ("p0548-0.900000", 48851, OPEN, OPEN),
        ("stein27-0.100000", 18, 0.87, 0.14),
        ("stein27-0.500000", 19, 0.16, 0.08),
        ("stein27-0.900000", 24, 0.36, 0.02),
        ("stein45-0.100000", 30, 19.71, 1.58),
        ("stein45-0.500000", 32, 0.29, 0.07),
        ("stein45-0.900000", 40, 1.74, 0.03),
    ],
    ("generalized", "general problems"): [
        ("general30-20-10-20-20-1", 199879, 158.08, 1213.43),
        ("general30-20-10-20-20-10", 199778, 152.12, 79.72),
        ("general30-20-10-20-20-4", 99865, 204.28, 227.97),
        ("general30-20-10-20-20-5", 99939, 143.22, 112.62),
        ("general30-20-10-20-20-9", 199809, 131.03, 177.75),
        ("general30-30-10-20-20-10", 199357, 1049.81, 559.2),
        ("general30-30-10-20-20-5", 99916, 1085.22, 202.34),
    ],
    ("zhang", "general problems"): [
        ("T1-10-3", -215, 422.77, 265.69),
        ("T1-8-3", -195, 29.78, 12.65),
    ],
    ("inter-assig", "assignment interdiction"): [
        ("2AP05-10", -46, 23.77, 0.11),
        ("2AP05-14", -68, 5.74, 0.08),
        ("2AP05-2", -46, 36.26, 0.1),
        ("2AP05-4", -25, 26.81, 0.08),
        ("2AP05-6", -32, 25.36, 0.2),
        ("2AP05-8", -41, 26.85, 0.11),
    ],
    ("inter-kp", "knapsack interdiction"): [
        ("K5020W02.KNP", 2785, 3175.94, 1.58),
        ("K5020W04.KNP", 2131, 2266.32, 1.05),
        ("K5020W12.KNP", 2086, 17.27, 0.55),
        ("K5030W02.KNP", 3529, OPEN, 50.14),
        ("K5030W04.KNP", 3201, OPEN, 39.71),
        ("K5030W12.KNP", 2534, 89.42, 7.05),
        ("K5040W02.KNP", 4423, OPEN, 1453.73),
        ("K5040W04.KNP", 3574, OPEN, 492.42),
        ("K5040W12.KNP", 3817, OPEN, 375.74),
        ("K5050W02.KNP", 5106, OPEN, OPEN),
        ("K5050W04.KNP", 3723, OPEN, OPEN),
        ("K5050W12.KNP", 4562, OPEN, OPEN),
    ],
    ("cclw", "knapsack interdiction"): [
        ("interdiction35-3", 448, OPEN, 42.9),
        ("interdiction35-8", 41, 1.15, 0.26),
        ("interdiction40-3", 637, OPEN, 189.42),
        ("interdiction40-8", 71, 3.89, 0.52),
        ("interdiction45-3", 548, OPEN, 324.21),
        ("interdiction45-8", 157, 397.11, 17.18),
        ("interdiction50-3", 631, OPEN, OPEN),
        ("interdiction50-8", 63, 9.85, 0.96),
        ("interdiction55-3", 778, OPEN, OPEN),
        ("interdiction55-8", 387, OPEN, OPEN),
    ],
    ("kp", "knapsack interdiction"): [
        ("interKP-100-100-1-1", 885, OPEN, OPEN),
        ("interKP-100-100-3-1", 596, OPEN, OPEN),
        ("interKP-100-100-6-1", 416, OPEN, 34.71),
        ("interKP-100-100-8-1", 600, OPEN, OPEN),
    ],
    ("imkp", "interdiction of several knapsacks"): [
        ("hp1.dat-100", 1536, 13.29, 3.31),
        ("pet7.dat-100", 5723, OPEN, 1927.36),
        ("weish13.dat-100", 2369, OPEN, 112.95),
        ("weish22.dat-100", 3325, OPEN, OPEN),
        ("hp1.dat-50", 1536, 108.99, 3.82),
        ("pet7.dat-50", 5723, OPEN, 3134.72),
        ("weish13.dat-50", 742, OPEN, 38.21),
        ("weish22.dat-50", 1372, OPEN, OPEN),
        ("hp1.dat-0", 1467, 2720.51, 4.94),
        ("pet7.dat-0", 5459, OPEN, 2684.85),
        ("weish13.dat-0", 742, OPEN, 49.6),
        ("weish22.dat-0", 1372, OPEN, OPEN),
    ],
    ("or", "interdiction of several knapsacks"): [
        ("OR5x100-0.75_1.dat-100", 13104, OPEN, OPEN),
        ("OR5x100-0.75_1.dat-50", 12477, OPEN, OPEN),
        ("OR5x100-0.75_1.dat-0", 8855, OPEN, OPEN),
    ],
    ("inter-fire", "firefighting on graphs"): [
        ("tree-50_1-3-3_004", 28, 150.76, 19.35),
        ("tree-50_1-3-3_007", 32, 160.71, 49.2),
        ("tree-50_3-3-1_008", 26, 159.67, 31.45),
        ("tree-50_3-3-1_015", 27, 146.86, 25.41),
        ("rndgraph-50_1-3-3_007", 11, 1258.24, 12.61),
    ],
    ("misc", "small examples"): [
        ("moore90", -22, 0.46, 0.03),
        ("moore90_2", 5, 0.1, OPEN),
        ("knapsack", 2, NO_FIGURE, NO_FIGURE),
        ("linderoth", -2, 0.17, 0.03),
        ("milp_4_20_10_0110", -375, 0.13, 0.04),
        ("milp_10_20_50_2310", -121933, OPEN, OPEN),
    ],
}
UNPROVED = {"milp_10_20_50_2310", "p0548-0.500000"}


class Entry(NamedTuple):
    case: Case
    family: str
    mibs_seconds: float = NO_FIGURE
    fischetti_seconds: float = NO_FIGURE


def _case(name: str, about: str, value: float) -> Case:
    status = Status.BEST_KNOWN if name in UNPROVED else Status.PROVED
    return Case(name, about, read_mibs, value, status, PublicFile(f"{name}.mps*", SOURCE))


ENTRIES = {
    name: Entry(_case(name, about, value), family, *seconds)
    for (family, about), files in PUBLISHED.items()
    for name, value, *seconds in files
} | {case.name: Entry(case, "yue") for case in YUE}
CASES = [entry.case for entry in ENTRIES.values()]
