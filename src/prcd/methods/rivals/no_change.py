"""The null answer to a what-if."""

from prcd.data.questions import WhatIfAnswer, WhatIfQuestion
from prcd.methods.variant import Cost, Style, Variant


class NoChange:
    """Nothing moves but the cells that were changed."""

    def answer(self, question: WhatIfQuestion) -> WhatIfAnswer:
        return WhatIfAnswer(question.changed)


VARIANTS = {
    "no_change": Variant(
        NoChange,
        "Null method: nothing else would have moved",
        style=Style("grey", "P"),
        cost=Cost(seconds=0.01, power=1.0),
        null=True,
    ),
}
