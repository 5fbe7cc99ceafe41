"""Sound-speed casts: the text files of probes, profilers and survey software, and plain tables."""

from daq.formats.casts.extension import extend_cast
from daq.formats.casts.files import cast_kind, read_cast, write_cast

__all__ = ["cast_kind", "extend_cast", "read_cast", "write_cast"]
