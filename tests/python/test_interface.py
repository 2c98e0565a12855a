"""The Python API is a promise. `interface.txt` pins it: rewrite it with `UPDATE_INTERFACE=1`, and
let its changes only add."""

import inspect
import os
from pathlib import Path

import outcore
import outcore.dask


def lines(name, item):
    if inspect.isfunction(item):
        parameters = inspect.signature(item).parameters.values()
        plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        assert item.__doc__, name
        yield f"{name}{inspect.Signature(plain)}"
    elif inspect.isclass(item):
        yield f"class {name}({', '.join(base.__name__ for base in item.__bases__)})"
        for member in sorted({*vars(item), *inspect.get_annotations(item)}):
            if not member.startswith("_"):
                yield from lines(f"{name}.{member}", getattr(item, member, None))
    else:
        yield name


def test_the_interface_is_as_checked_in():
    items = [
        (f"{module.__name__}.{name}", getattr(module, name))
        for module in (outcore, outcore.dask)
        for name in module.__all__
    ]
    text = "".join(f"{line}\n" for item in items for line in lines(*item))
    path = Path(__file__).with_name("interface.txt")
    if os.environ.get("UPDATE_INTERFACE"):
        path.write_text(text)
    assert text == path.read_text()
