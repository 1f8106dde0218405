- id: sptrlint
  name: sptrlint
  description: Finds C++ smart-pointer bugs and shows each one happening
  entry: sptrlint check
  language: python
  types_or: [c++, cuda]
  # sptrlint uses every core by itself, and reads shared headers once.
  require_serial: true
