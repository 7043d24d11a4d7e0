"""How a demo task behaves. Live runs and the generated history both follow it, so they look alike."""

from __future__ import annotations

import random
from dataclasses import dataclass
from datetime import datetime

OUTAGE_SHARE_OF_HOURS = {"market feed": 0.05, "public API gateway": 0.04, "warehouse": 0.08}


@dataclass(frozen=True)
class Behaviour:
    seconds: float
    flakiness: float = 0.0
    """The chance that an attempt fails for a reason that a retry can cure."""
    needs: str | None = None
    """A service with outages of an hour, which make DAGs fail together."""

    def attempt(self, key: str, at: datetime) -> tuple[float, Exception | None]:
        """How long the attempt named `key` takes, and what it raises."""
        dice = random.Random(key)
        seconds = self.seconds * dice.uniform(0.8, 1.25)
        if self.needs and random.Random(f"{self.needs} {at:%Y-%m-%d %H}").random() < OUTAGE_SHARE_OF_HOURS[self.needs]:
            return seconds / 4, ConnectionError(f"The {self.needs} refused the connection")
        if dice.random() < self.flakiness:
            return seconds / 2, TimeoutError(f"No answer after {seconds / 2:.0f} s")
        return seconds, None
