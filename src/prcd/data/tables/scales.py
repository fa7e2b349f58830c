"""Recognises the common English scales, whose words have a known order."""

from collections.abc import Collection

from prcd.data.tables.column_names import folded

LEAST_LEVELS = 3


def _two_sided(bad: str, good: str) -> str:
    """The scale from "very bad" to "very good", for these words of each side."""

    def level(degrees: str, words: str) -> str:
        return "|".join(f"{a} {b}".strip() for a in degrees.split("|") for b in words.split("|"))

    degrees = [
        "completely|totally|extremely",
        "strongly|very",
        "",
        "somewhat|moderately",
        "slightly",
    ]
    pairs = [(a, b) for a in bad.split("|") for b in good.split("|")]
    neither = [
        f"neither {a} {word} {b}" for x in pairs for a, b in (x, x[::-1]) for word in ("nor", "or")
    ]
    middle = "|".join(["neutral", "neither", "undecided", *neither])
    levels = [*(level(d, bad) for d in degrees), middle, *(level(d, good) for d in degrees[::-1])]
    return ", ".join(f"{one}?" for one in levels)


# Commas part the levels, and bars the words for one level. A level keeps its rank when the data
# lacks it, unless it ends in "?", which marks those that some versions of the scale do without.
_SCALES = [
    "none, very low?, low, medium|moderate|med|mid|middle|normal|average, high, very high?, "
    "extreme|critical",
    "none, minimal|very mild?, mild|slight|light|minor, moderate, moderately severe?, "
    "severe|heavy|major, very severe?, extreme|critical",
    "never, almost never|very rarely?, rarely|seldom?, occasionally?, sometimes?, "
    "often|frequently?, very often|very frequently?, usually|most of the time?, "
    "almost always?, always",
    "terrible|awful, very poor|very bad?, poor|bad, below average?, fair|average|ok|okay|neutral?, "
    "above average?, good, very good?, excellent",
    "extra small|very small|x small|tiny, small, medium, large|big, "
    "extra large|very large|x large|huge",
    "xxs, xs, s, m, l, xl, xxl",
    "not at all, slightly|a little|a little bit?, somewhat?, moderately?, quite a bit?, "
    "very|very much|a lot?, extremely",
    "very weak, weak, medium|moderate, strong, very strong",
    "very slow, slow, medium|moderate|normal, fast, very fast",
    "very cold, cold, cool?, mild?, warm?, hot, very hot",
    "much worse, worse?, slightly worse|somewhat worse?, same|the same|about the same|no change|"
    "unchanged, slightly better|somewhat better?, better?, much better",
    _two_sided("disagree", "agree"),
    _two_sided("dissatisfied|unsatisfied", "satisfied"),
    _two_sided("unlikely", "likely"),
    _two_sided("unhappy|sad", "happy"),
    _two_sided("unimportant", "important"),
    _two_sided("negative", "positive"),
]


def scale_key(label: str) -> str:
    """The label without its case, spaces, underscores and hyphens."""
    return folded(label.replace("-", " ")).replace(" ", "")


def scale_ranks(labels: Collection[str]) -> dict[str, int]:
    """The rank of each label, lowest first and from 0, if all are levels of one scale. Otherwise it
    is empty. Two different words for one level, as in "bad" and "poor", leave the order open."""
    keys = {scale_key(label) for label in labels}
    if len(keys) < LEAST_LEVELS:
        return {}
    for scale in _SCALES:
        levels = [
            present
            for level in scale.split(",")
            if (present := keys.intersection(map(scale_key, level.rstrip("?").split("|"))))
            or not level.endswith("?")
        ]
        ranks = {min(present): rank for rank, present in enumerate(levels) if present}
        if len(ranks) == len(keys):
            ordered = sorted(labels, key=lambda label: ranks[scale_key(label)])
            return {label: ranks[scale_key(label)] - min(ranks.values()) for label in ordered}
    return {}
