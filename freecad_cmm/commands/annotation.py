"""What the panels of annotations share: they make a new one or edit one, on the selected faces, with a preview."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Mapping, Sequence

from freecad_cmm.commands.panel import Panel, named
from freecad_cmm.commands.preview import Preview
from freecad_cmm.commands.rows import Rows
from freecad_cmm.commands.selection import chosen_part, required_faces, select_faces, selected, selected_objects
from freecad_cmm.errors import InputError
from freecad_cmm.macros.annotating import annotate
from freecad_cmm.objects import callouts
from freecad_cmm.objects.inspection import standard_of
from freecad_cmm.objects.parts import is_alive
from freecad_cmm.objects.solid import Solid, solid_of
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.portable.annotations import own_fields
from freecad_cmm.qt import QtWidgets, plain_label
from freecad_cmm.spec import Entry, in_users_unit
from freecad_cmm.tolerancing.features import Feature, described, features_in
from freecad_cmm.tolerancing.notation import notation

UNSET: Any = object()  # the value of an option that the rows take away
_LISTED = 6  # faces
_GIVEN_NAME = re.compile(r"(Face\d[\w+ ]* )?([a-z_]+)( \d+)?")


@dataclass(frozen=True)
class Target:
    """The faces that a panel acts on."""

    part: DocumentObject
    solid: Solid
    faces: Sequence[str]  # in the order of their selection; none for the whole part
    grouping: Mapping[str, Any] = field(default_factory=dict)  # an entry's "on", if they came from one that has it

    @property
    def features(self) -> list[Feature]:
        return features_in(self.solid, Entry("", tuple(self.faces), self.grouping))

    @property
    def standard(self) -> str:
        return standard_of(self.part)


class AnnotationPanel(Panel):
    """Subclasses add rows, and say in `offer` what fits the target and in `statement` what the rows now state."""

    whole_part = False  # whether it may be put on no face

    def __init__(self, title: str, icon: str, edited: DocumentObject | None) -> None:
        super().__init__(f"Edit {title.lower()}" if edited else title, icon)
        self.edited = edited
        self.target: Target | None = None
        self.stated: Mapping[str, Any] = {}
        if edited:
            self.stated = own_fields(edited)
            with suppress(InputError):  # options that cannot be read are refused on OK
                self.stated = callouts.fields_of(edited)
        self._preview, self._hint = Preview(), plain_label(name="hint")
        self._name = named(QtWidgets.QLineEdit(self.stated.get("name", "")), "name")
        self._name.setPlaceholderText("optional")
        self._name.setToolTip("What programs and reports call it")
        self.fields = Rows()
        self.form.layout().insertLayout(1, self.fields.grid)
        self.fields.add(self._preview)
        self.form.layout().insertWidget(2, self._hint)

    def offer(self) -> str:
        """Fit the rows to `self.target`, which may be None, and return a hint."""
        raise NotImplementedError

    def statement(self) -> tuple[str, dict[str, Any]]:
        """Return the section and the fields of what the rows say, or raise `InputError`."""
        raise NotImplementedError

    def add_name(self) -> None:
        self.fields.add("Name", self._name)

    def refresh(self, *_: object) -> None:
        self._refusal.hide()
        if self.target and not is_alive(self.target.part):
            self.target = None
        self._hint.setText(self.offer())
        self._hint.setVisible(bool(self._hint.text()))
        try:
            section, fields = self.statement()
        except InputError:
            self._preview.present(None)
            return
        target = self.target
        entry = Entry(section, tuple(target.faces) if target else (), self.merged(fields))
        features = features_in(target.solid, entry) if target else []
        self._preview.present(notation(section, entry.fields, features, target.standard if target else "ASME"))

    def open(self) -> None:
        if self.edited:
            with suppress(InputError):
                select_faces(self.edited.Part, self._target_of(self.edited).faces)
        super().open()

    def describe(self) -> str:
        self.target = None
        try:
            self.target = target = self._find_target()
        finally:
            self.refresh()
        if not target.faces:
            return f"The whole of {target.part.Label}"
        more = f" and {len(target.faces) - _LISTED} more" if len(target.faces) > _LISTED else ""
        return f"{', '.join(target.faces[:_LISTED])}{more} of {target.part.Label}"

    def kind_words(self) -> str:
        return " and ".join(map(described, self.target.features)) if self.target else ""

    def apply(self) -> None:
        self.describe()
        assert self.target is not None
        if self.edited:
            callouts.fields_of(self.edited)  # it raises if there are options that would be dropped unread
        section, fields = self.statement()
        fields = self.merged(fields)
        if self.fields.holds(self._name):
            fields["name"] = self._chosen_name(section, fields)
        try:
            annotate(self.target.part, self.target.faces or None, section, fields, self.edited)
        except InputError as error:
            raise InputError(str(error) if section == "angles" else in_users_unit(str(error))) from None

    def merged(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Return the rows' fields with those of the edited annotation that have no row. An unset option is left out."""
        merged = {**self.stated, **(self.target.grouping if self.target else {}), **fields}
        return {key: value for key, value in merged.items() if value is not UNSET}

    def _chosen_name(self, section: str, fields: Mapping[str, Any]) -> str | None:
        """Return the name; None for the kernel's choice, as for one of its own that is no longer true."""
        name = self._name.text().strip()
        given = _GIVEN_NAME.fullmatch(name)
        if self.edited and self.target and name == self.stated["name"].strip():
            moved = set(self.target.faces) != set(self.edited.Faces)
            was, now = (own.get("type", section[:-1]) for own in (self.stated, fields))
            return None if not name or (given and given[2] == was and (moved or was != now)) else self.stated["name"]
        return name or None

    def _find_target(self) -> Target:
        if self.edited and not (is_alive(self.edited) and self.edited.Part):
            raise InputError("The annotation has been deleted. Press Cancel.")
        if not any(element for _, element in selected()):
            # A selected annotation stands for its faces, so that a pattern need be picked only once.
            for obj in [self.edited] if self.edited else selected_objects(*callouts.KINDS)[:1]:
                if obj.Part and (self.edited or (obj.Faces and obj.CmmType not in ("Distance", "Angle"))):
                    return self._target_of(obj)
            if self.whole_part:
                return Target(part := chosen_part(), solid_of(part), [])
        part, faces = required_faces()
        if self.edited and part != self.edited.Part:
            raise InputError(f'"{self.edited.Label}" belongs to "{self.edited.Part.Label}". Select faces of that.')
        with suppress(InputError):
            if self.edited and set((own := self._target_of(self.edited)).faces) == set(faces):
                return own
        solid = solid_of(part)
        solid.face_names(faces)
        return Target(part, solid, faces)

    def _target_of(self, obj: DocumentObject) -> Target:
        solid = solid_of(obj.Part)
        try:
            entry = callouts.entry_of(obj, solid)
        except InputError:
            callouts.fields_of(obj)  # it raises if the fault is in its options
            raise InputError(f'"{obj.Label}" has lost its faces. Select the right ones in the 3D view.') from None
        return Target(obj.Part, solid, entry.faces, {"on": entry.fields["on"]} if "on" in entry.fields else {})
