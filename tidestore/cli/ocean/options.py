"""Lists of numbers in the options of the `ocean` commands."""

from tidestore.errors import InputError


def numbers(text: str, like: str, count: int | None = None) -> list[float]:
    """The numbers in an option, which should look `like` this."""
    try:
        found = [float(each) for each in text.split(",")]
        if count in (None, len(found)):
            return found
    except ValueError:
        pass
    raise InputError(f"Cannot read {text!r}. Write it as numbers such as {like}.")
