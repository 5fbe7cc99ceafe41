"""Sound-speed casts: Sippican EDF, Sea-Bird CNV, Kongsberg ASVP and plain tables."""

from daq.formats.casts.extension import extend_cast
from daq.formats.casts.files import cast_kind, read_cast, write_cast

__all__ = ["cast_kind", "extend_cast", "read_cast", "write_cast"]
