"""The answers that nothing has any effect, which every method should beat."""

from prcd.data.questions import EffectAnswer, EffectQuestion, WhatIfAnswer, WhatIfQuestion
from prcd.methods.variant import Cost, Style, Variant


class NoEffect:
    """It is exactly right wherever there is no effect, so it shows how far shrinking alone goes."""

    def answer(self, question: EffectQuestion) -> EffectAnswer:
        return EffectAnswer(0.0, 0.0, 0.0)


class NoChange:
    """Nothing moves but the cells that were changed."""

    def answer(self, question: WhatIfQuestion) -> WhatIfAnswer:
        return WhatIfAnswer(question.changed)


_STYLE = Style("grey", "P")
_COST = Cost(seconds=0.01, power=1.0)
VARIANTS = {
    "no_effect": Variant(
        NoEffect, "Null method: the effect is 0", style=_STYLE, cost=_COST, null=True
    ),
    "no_change": Variant(
        NoChange, "Null method: nothing else would have moved", style=_STYLE, cost=_COST, null=True
    ),
}
