"""A document and its objects, which answer for their properties as FreeCAD's own do."""

from __future__ import annotations

import lzma
import os
import zipfile
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats import limits
from cmm_kernel.formats.documents.values import counted, value_of
from cmm_kernel.formats.files import checked_zip, read_bytes, xml_root

_SCHEMA = "4"
_TOUCHED = 1  # a bit of a property's status
_UNPACKING = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


class Document:
    def __init__(self, path: Path, known: dict[str, Document] | None = None) -> None:
        """Read the file at `path`. The documents that are `known`, by their real paths, are not read again."""
        self.path, self._known = path, {} if known is None else known
        self._archive = checked_zip(path, read_bytes(path))
        with located(path):
            if "Document.xml" not in self._archive.namelist():
                raise InputError("this archive is not a FreeCAD document: it has no Document.xml.")
            self._objects = self._listed(xml_root(self.member("Document.xml").decode(errors="replace")))
        self.Objects = list(self._objects.values())
        self.real_path = os.path.realpath(path)
        self._known[self.real_path] = self

    def _listed(self, root: Element) -> dict[str, Object]:
        listing, data = root.find("Objects"), root.find("ObjectData")
        if root.get("SchemaVersion", _SCHEMA) != _SCHEMA:
            raise InputError(f"it has schema version {root.get('SchemaVersion')}, and this release reads {_SCHEMA}.")
        if listing is None or data is None:
            raise InputError("this document is damaged: it has no list of objects.")
        contents = {own.get("name"): own for own in counted(data, "Object")}
        heads = {own.get("name", ""): own for own in counted(listing, "Object")}
        if heads.keys() != contents.keys() or len(heads) != len(listing.findall("Object")):
            raise InputError("this document is damaged: its objects are not those that it lists.")
        uses = {own.get("Name"): [used.get("Name") for used in own] for own in listing.findall("ObjectDeps")}
        return {name: Object(self, head, contents[name], uses.get(name)) for name, head in heads.items()}

    def getObject(self, name: str | None) -> Object | None:
        return self._objects.get(name or "")

    def member(self, name: str) -> bytes:
        if name not in self._archive.NameToInfo:
            raise InputError(f"this archive is damaged: {name} is missing from it.")
        try:
            return self._archive.read(name)
        except _UNPACKING:
            raise InputError(f"this archive is damaged: {name} cannot be unpacked.") from None

    def linked(self, file: str) -> Document:
        """Return the document that this one refers to by the name `file`."""
        path = self.path.parent / file.replace("\\", "/")
        if not os.path.isfile(path):
            raise InputError(f"it links to {file}, which is missing.")
        if len(self._known) > limits.ENTRIES:
            raise limits.beyond("it links to too many documents", limits.ENTRIES)
        return self._known.get(os.path.realpath(path)) or Document(path, self._known)

    @cached_property
    def users(self) -> dict[Object, list[Object]]:
        found: dict[Object, list[Object]] = {obj: [] for obj in self.Objects}
        for obj in self.Objects:
            for used in obj.OutList:
                found[used].append(obj)
        return found


class Object:
    """Each property is read when it is first asked for, so one of an unknown type does no harm."""

    def __init__(self, document: Document, head: Element, content: Element, uses: list[str | None] | None) -> None:
        self.Document, self.Name, self.TypeId = document, head.get("name", ""), head.get("type", "")
        self._head, self._uses, listed = head, uses, content.find("Properties")
        if listed is None:
            raise InputError(f"this document is damaged: {self.Name} has no properties.")
        self.PropertiesList = {own.get("name", ""): own for own in counted(listed, "Property")}

    def __getattr__(self, name: str) -> Any:
        if name not in self.PropertiesList:
            raise AttributeError(f"{self.Name} has no {name}")
        with located(f"{name} of {self.Name}"):
            vars(self)[name] = value_of(self.PropertiesList[name], self.Document)
        return vars(self)[name]

    @cached_property
    def ID(self) -> int:
        return int(self._head.get("id") or self.Document.Objects.index(self))

    @cached_property
    def OutList(self) -> list[Object]:
        """What it uses in its own document. FreeCAD has listed that, expressions too, only since 0.19."""
        names = self._uses
        if names is None:
            open_links = [held for held in self.PropertiesList.values() if not held.get("type", "").endswith("Hidden")]
            links = [own for held in open_links for own in held.iter() if own.tag in ("Link", "LinkSub")]
            names = [own.get("value") or own.get("obj") for own in links]
        used = [obj for name in dict.fromkeys(names) if (obj := self.Document.getObject(name))]
        # The file's list has hidden links too, such as that from a feature back to its body.
        return [obj for obj in used if not (obj.TypeId == "PartDesign::Body" and self in obj.Group)]

    @property
    def InList(self) -> list[Object]:
        return self.Document.users[self]

    @property
    def OutListRecursive(self) -> list[Object]:
        found, seen = [self], {self}
        for obj in found:
            found += [used for used in obj.OutList if used not in seen]
            seen.update(obj.OutList)
        return found[1:]

    @property
    def State(self) -> list[str]:
        return [state for state in ("Touched", "Invalid") if self._head.get(state, "0") != "0"]

    @property
    def changed(self) -> set[str]:
        """The properties that were set after its last recompute."""
        return {name for name, own in self.PropertiesList.items() if int(own.get("status", 0)) & _TOUCHED}
