<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>FreeCAD CMM</name>
  <description>From a toleranced solid to a CMM inspection program and a verdict.</description>
  <version>0.1.0</version>
  <maintainer email="">FreeCAD CMM maintainers</maintainer>
  <license file="LICENSE">LGPL-2.1-or-later</license>
  <icon>freecad_cmm/resources/workbench.svg</icon>
  <content>
    <workbench>
      <classname>CMMWorkbench</classname>
      <subdirectory>./</subdirectory>
      <icon>freecad_cmm/resources/workbench.svg</icon>
    </workbench>
  </content>
</package>
