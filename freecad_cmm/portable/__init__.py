"""What a document says of a part, read alike by the workbench and by the kernel.

The kernel ships these same files as `cmm_kernel.portable`. So they import only the standard library, each other and
`..errors`, all relatively. Objects are FreeCAD's own, or the kernel's stand-ins with the same properties.
"""
