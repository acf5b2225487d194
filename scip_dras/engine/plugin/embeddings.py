"""The ways to put a term into a user's model, one per `method`."""

from __future__ import annotations

from dataclasses import dataclass

from scip_dras.engine.master.explicit import ExplicitForm, compact_form, hull_form


@dataclass(frozen=True)
class Embedding:
    """How one `method` puts a term into a model.

    Attributes:
        form: the ordinary rows that state it in full. Without one, the handler may enforce it.
        warm: whether it starts with the rows that are likely to be needed.
        grouped: whether it sums the cuts of any samples, however few.
        assigns: whether it takes an assignment, a `setup_range` and known worst cases.
    """

    form: ExplicitForm | None = None
    warm: bool = False
    grouped: bool = False
    assigns: bool = False

    @property
    def explicit(self) -> bool:
        """Whether it adds ordinary rows only."""
        return self.form is not None


EMBEDDINGS = {
    "auto": Embedding(warm=True, assigns=True),
    "lazy": Embedding(assigns=True),
    "compact": Embedding(compact_form, assigns=True),
    "hull": Embedding(hull_form),
    "samples": Embedding(grouped=True),
}
