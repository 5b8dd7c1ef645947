version: "0.2.0"
description: "Learn a linear plant, and control it, when the only sensor is one bit"
license: "MIT"
files:
  exclude:
    - "**/*"
  include:
    - "CMakeLists.txt"
    - "LICENSE"
    - "README.md"
    - "csrc/**/*"
    - "idf_component.yml"
