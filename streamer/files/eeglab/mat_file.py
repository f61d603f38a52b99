"""Read some fields of a MATLAB struct, and leave its one large matrix on disk.

scipy and pymatreader load a struct whole. So for files before version 7.3, the fields are found here
and scipy is given only the small ones. Version 7.3 is HDF5, where h5py can read part of a matrix.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io

from streamer.files import extras
from streamer.files.read_failures import FormatError
from streamer.files.stored_rows import StoredRows, hdf5_rows
from streamer.items import Samples

_HEADER_BYTES = 128
_VERSION_7_3 = 0x0200
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_TAG_BYTES = 8
_READ_BYTES = 2**16
_MAX_FIELD_BYTES = 2**28  # a million events
# The types of data element.
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED = 1, 5, 6, 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_VALUE_TYPES = {*_NUMBER_TYPES, 13, 16, 17, 18}  # with the longest integers, and Unicode
# The classes of array.
_STRUCT_CLASS = 2
_NUMBER_CLASSES = range(6, 16)
_OPAQUE_CLASS = 17
_PARTS_OF_CLASS = {4: 1, 5: 3} | dict.fromkeys(_NUMBER_CLASSES, 1)  # 4 is text, and 5 is sparse
_COMPLEX_FLAG = 0x0800


@dataclass
class MatStruct:
    """The fields that were asked for.

    Attributes:
        fields: Each one's value. An array of structs is a dictionary of lists, or a list of them.
        matrix: The large matrix, if it holds numbers. Each of its columns is a stored row.
        matrix_shape: Its shape, as MATLAB gives it.
        is_truncated: The file stops short, so fields or part of the matrix may be missing.
    """

    fields: dict[str, Any]
    matrix: StoredRows | None = None
    matrix_shape: tuple[int, ...] = ()
    is_truncated: bool = False


@contextmanager
def open_struct(
    path: Path, struct_name: str, field_names: Collection[str], matrix_name: str
) -> Iterator[MatStruct]:
    """Open a struct that was saved under its name, or with each field as a variable of its own.

    Args:
        path: The MATLAB file.
        struct_name: The struct's name.
        field_names: The fields to load.
        matrix_name: A further field, which is loaded only if it does not hold numbers.
    """
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = _BYTE_ORDERS.get(header[_HEADER_BYTES - 2 :])
        if order is None:
            raise FormatError("it is not a MATLAB file")
        if struct.unpack(f"{order}H", header[-4:-2])[0] != _VERSION_7_3:
            yield _Version5Reader(file, header, field_names, matrix_name).read(struct_name)
            return
    pymatreader = extras.EEGLAB.load(path)
    import h5py

    with h5py.File(path, "r") as file:
        group = file.get(struct_name, file)
        matrix = group.get(matrix_name)
        is_matrix = _holds_numbers(matrix)
        wanted = {*field_names} if is_matrix else {*field_names, matrix_name}
        variables = [struct_name] if struct_name in file else wanted
        # pymatreader ignores a name at every depth, so one that a wanted struct also uses must stay.
        structs = [group[name] for name in wanted if isinstance(group.get(name), h5py.Group)]
        ignored = set(group).difference(wanted, *structs)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about MATLAB objects, of which none is used
            loaded = pymatreader.read_mat(path, variables, ignored)
        found = MatStruct(loaded.get(struct_name, loaded))
        if is_matrix:
            found.matrix = hdf5_rows(matrix)
            found.matrix_shape = matrix.shape[::-1]
        yield found


def _holds_numbers(dataset: Any) -> bool:  # noqa: ANN401 - h5py has no type information
    if not hasattr(dataset, "dtype") or "MATLAB_empty" in dataset.attrs:
        return False
    return dataset.attrs.get("MATLAB_class") not in (b"char", "char")


class _Variable:
    """The bytes of one variable, inflated if need be, to be read from start to end."""

    def __init__(self, file: BinaryIO, start: int, is_compressed: bool) -> None:
        self._file = file
        self._file_position = start
        self._inflater = zlib.decompressobj() if is_compressed else None
        self.position = 0

    def read(self, count: int) -> bytes:
        if not 0 <= count <= _MAX_FIELD_BYTES:
            raise FormatError("one of its fields has an impossible size")
        data = bytearray()
        while len(data) < count:
            data += self._next_bytes(count - len(data))
        self.position += count
        return bytes(data)

    def skip_to(self, position: int) -> None:
        if self._inflater is None:
            self._file_position += position - self.position
            self.position = position
        while self.position < position:
            self.read(min(position - self.position, _READ_BYTES))

    def _next_bytes(self, most: int) -> bytes:
        if self._inflater is None:
            return self._from_file(most)
        if self._inflater.eof:
            raise EOFError
        if data := self._inflater.decompress(self._inflater.unconsumed_tail, most):
            return data
        return self._inflater.decompress(self._from_file(_READ_BYTES), most)

    def _from_file(self, most: int) -> bytes:
        self._file.seek(self._file_position)
        data = self._file.read(most)
        if not data:
            raise EOFError
        self._file_position += len(data)
        return data


@dataclass(frozen=True)
class _Array:
    """What is said at the start of an array. It ends at the position `end` of its variable."""

    flags: int
    shape: tuple[int, ...]
    name: str
    end: int

    @property
    def matlab_class(self) -> int:
        return self.flags & 0xFF


class _Version5Reader:
    def __init__(
        self, file: BinaryIO, header: bytes, field_names: Collection[str], matrix_name: str
    ) -> None:
        self._file = file
        self._header = header
        self._order = _BYTE_ORDERS[header[-2:]]
        self._field_names = field_names
        self._matrix_name = matrix_name
        self._found = MatStruct({})
        self._start = 0  # of the variable that is being read
        self._is_compressed = False

    def read(self, struct_name: str) -> MatStruct:
        """Go through the file. Of a truncated one, return the fields that come before the cut."""
        position = _HEADER_BYTES
        while True:
            try:
                kind, size = self._unpack("II", _Variable(self._file, position, False).read(8))
                self._is_compressed = kind == _COMPRESSED
                self._start = position + _TAG_BYTES if self._is_compressed else position
                variable = _Variable(self._file, self._start, self._is_compressed)
                array = self._array(variable)
                if array.name == struct_name and array.matlab_class == _STRUCT_CLASS:
                    self._take_fields(variable, array)
                else:
                    self._take(array.name, variable, array)
            except EOFError:
                self._found.is_truncated = position != self._file.seek(0, io.SEEK_END)
                return self._found
            position += _TAG_BYTES + size

    def _unpack(self, layout: str, data: bytes) -> tuple[int, ...]:
        return struct.unpack(self._order + layout, data)

    def _tag(self, variable: _Variable) -> tuple[int, int, int]:
        """Return an element's type, its size, and its size with padding."""
        (word,) = self._unpack("I", variable.read(4))
        if word >> 16:  # an element of up to four bytes has its size in the same word as its type
            return word & 0xFFFF, word >> 16, 4
        (size,) = self._unpack("I", variable.read(4))
        return word, size, size + -size % _TAG_BYTES

    def _element(self, variable: _Variable) -> bytes:
        _, size, padded_size = self._tag(variable)
        return variable.read(padded_size)[:size]

    def _packed(self, kind: int, content: bytes) -> bytes:
        tag = struct.pack(f"{self._order}II", kind, len(content))
        return tag + content + bytes(-len(content) % _TAG_BYTES)

    def _array(self, variable: _Variable) -> _Array:
        kind, size, _ = self._tag(variable)
        if kind != _MATRIX:
            raise FormatError("it is damaged")
        end = variable.position + size
        if size == 0:
            return _Array(0, (), "", end)
        flags, _ = self._unpack("II", self._element(variable))
        if flags & 0xFF == _OPAQUE_CLASS:  # a MATLAB object, which has no shape
            return _Array(0, (), "", end)
        sizes = self._element(variable)
        shape = self._unpack(f"{len(sizes) // 4}i", sizes)
        return _Array(flags, shape, self._element(variable).decode("latin-1"), end)

    def _take_fields(self, variable: _Variable, array: _Array) -> None:
        if math.prod(array.shape) != 1:
            raise FormatError("it holds several datasets")
        (name_bytes,) = self._unpack("i", self._element(variable))
        names = self._element(variable)
        for start in range(0, len(names), name_bytes):
            name = names[start : start + name_bytes].partition(b"\0")[0].decode("latin-1")
            field = self._array(variable)
            self._take(name, variable, field)
            variable.skip_to(field.end)

    def _take(self, name: str, variable: _Variable, array: _Array) -> None:
        if not array.shape:
            return
        if name == self._matrix_name and array.matlab_class in _NUMBER_CLASSES:
            self._found.matrix = self._matrix(variable, array)
            self._found.matrix_shape = array.shape
        elif name == self._matrix_name or name in self._field_names:
            self._found.fields[name] = self._load(variable, array)

    def _load(self, variable: _Variable, array: _Array) -> object:
        """Have scipy load an array, as the one variable of a file in memory."""
        content = (
            self._packed(_UINT32, struct.pack(f"{self._order}II", array.flags, 0))
            + self._packed(_INT32, struct.pack(f"{self._order}{len(array.shape)}i", *array.shape))
            + self._packed(_INT8, b"value")
            + variable.read(array.end - variable.position)
        )
        self._check_elements(memoryview(content))
        file = io.BytesIO(self._header + self._packed(_MATRIX, content))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = scipy.io.loadmat(file, simplify_cells=True)  # type: ignore[arg-type]
        return loaded["value"]

    def _check_elements(self, content: memoryview) -> None:
        """Refuse an array whose elements are not of the types that its class needs: scipy would crash."""
        kinds = []
        position = 0
        while position < len(content):
            kind, size = struct.unpack_from(f"{self._order}II", content, position)
            if kind >> 16:
                kind, size = kind & 0xFFFF, 0
            position += _TAG_BYTES
            if kind == _MATRIX and size:
                self._check_elements(content[position : position + size])
            kinds.append(kind)
            position += size + -size % _TAG_BYTES
        (flags,) = struct.unpack_from(f"{self._order}I", content, _TAG_BYTES)
        value_kinds = kinds[3:]  # after the flags, the shape and the name
        if parts := _PARTS_OF_CLASS.get(flags & 0xFF):
            is_whole = len(value_kinds) == parts + bool(flags & _COMPLEX_FLAG)
            if not (is_whole and _VALUE_TYPES.issuperset(value_kinds)):
                raise FormatError("it is damaged")

    def _matrix(self, variable: _Variable, array: _Array) -> StoredRows:
        kind, size, _ = self._tag(variable)
        if array.flags & _COMPLEX_FLAG or kind not in _NUMBER_TYPES:
            raise FormatError("its samples are not real numbers")
        # MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
        stored_type = np.dtype(self._order + _NUMBER_TYPES[kind])
        if size != math.prod(array.shape) * stored_type.itemsize:
            raise FormatError("its samples do not fill the shape that it states")
        channels = array.shape[0]
        row_bytes = channels * stored_type.itemsize
        first_byte = variable.position
        samples = _Variable(self._file, self._start, self._is_compressed)

        def read(start: int, stop: int) -> Samples:
            samples.skip_to(first_byte + start * row_bytes)
            data = samples.read((stop - start) * row_bytes)
            return np.frombuffer(data, stored_type).reshape(-1, channels)

        return StoredRows(math.prod(array.shape[1:]), channels, stored_type, read)
