"""Classes whose fields are the keyword arguments of a method.

They act as frozen dataclasses. `dataclasses` would write and compile six methods for each class in every process, which
for these long classes takes as long as a short search. So it only lists their fields, and they share the methods below.
"""

import dataclasses
import functools
import inspect
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Keywords:
    """Every field of a subclass has a default. An instance holds only the values that were given."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, init=False, repr=False, eq=False, kw_only=True)

    def __init__(self, **given: Any) -> None:
        if unknown := given.keys() - self.__dataclass_fields__.keys():
            raise TypeError(f"{type(self).__name__} got an unexpected keyword argument {min(unknown)!r}")
        vars(self).update(given)
        self.__post_init__()

    def __post_init__(self) -> None:
        """Raise an error unless the values make sense."""

    def __setattr__(self, name: str, value: object) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot assign to {name!r}: use dataclasses.replace")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


@functools.cache
def parameters_of(keywords: type[Keywords]) -> list[inspect.Parameter]:
    """The fields, as they stand in a signature."""
    return [
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type)
        for field in dataclasses.fields(keywords)
    ]
