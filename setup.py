"""Builds the C core and its Cython bindings. The metadata is in pyproject.toml."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Each binding in obsrp/, with the folders of csrc/ that it links.
BINDINGS = {
    "_model": ["model"],
    "_demand": ["demand"],
    "_solver": ["model", "route", "search", "solver"],
    "_online": ["model", "demand", "route", "search", "solver", "online"],
    "_environment": ["model", "demand", "route", "search", "solver", "online"],
    "_paper": ["model", "paper"],
}

# Top-level packages named envs or agents would collide with other people's.
PACKAGE_DIRS = {"obsrp": "obsrp", "obsrp.envs": "envs", "obsrp.agents": "agents"}

# Fused multiply-adds would make the core round differently on the processors that have them.
GCC_FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off"]
MSVC_FLAGS = ["/std:c11", "/experimental:c11atomics", "/fp:precise"]


def flags(compiler_type: str) -> tuple[list[str], list[str]]:
    """The flags to compile with, and those to link with."""
    if compiler_type == "msvc":
        return MSVC_FLAGS, []
    if sys.platform == "win32":
        # MinGW. Python would not find its runtime's DLLs.
        return GCC_FLAGS, ["-static"]
    return [*GCC_FLAGS, "-fvisibility=hidden", "-pthread"], ["-pthread"]


def core_files(folders: list[str], pattern: str) -> list[str]:
    return sorted(path.as_posix() for name in folders for path in Path("csrc", name).rglob(pattern))


class BuildBindings(build_ext):
    """Compiles each folder of the core once, for all the bindings that link it."""

    def build_extensions(self) -> None:
        compile_flags, link_flags = flags(self.compiler.compiler_type)
        objects = {
            folder: self.compiler.compile(
                core_files([folder], "*.c"),
                output_dir=self.build_temp,
                include_dirs=["csrc"],
                extra_postargs=compile_flags,
            )
            for folder in sorted(set().union(*BINDINGS.values()))
        }
        for binding in self.extensions:
            folders = BINDINGS[binding.name.removeprefix("obsrp.")]
            binding.extra_objects = [path for folder in folders for path in objects[folder]]
            binding.extra_compile_args, binding.extra_link_args = compile_flags, link_flags
        super().build_extensions()


def extension(name: str, folders: list[str]) -> Extension:
    return Extension(
        f"obsrp.{name}",
        sources=[f"obsrp/{name}.pyx"],
        depends=core_files(folders, "*.[ch]"),
        include_dirs=["csrc"],
    )


def packages() -> list[str]:
    return [
        ".".join([package, *marker.parent.relative_to(folder).parts])
        for package, folder in PACKAGE_DIRS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ]


setup(
    packages=packages(),
    package_dir=PACKAGE_DIRS,
    package_data={
        "": ["py.typed", "*.pyi", "weights/*.npz", "test_sets/*.npz", "*.html", "*.css", "*.js"]
    },
    include_package_data=False,
    cmdclass={"build_ext": BuildBindings},
    ext_modules=cythonize(
        [extension(name, folders) for name, folders in BINDINGS.items()],
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
)
