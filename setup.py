"""What pyproject.toml cannot say: the cffi module, and the C folders that ship in the package."""

from setuptools import find_packages, setup

SHIPPED = {"pybinid.csrc": "csrc", "pybinid.firmware_sim": "firmware_sim"}

setup(
    packages=[*find_packages(include=["pybinid*"]), *SHIPPED],
    package_dir=SHIPPED,
    include_package_data=False,
    cffi_modules=["pybinid/_native/build.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
