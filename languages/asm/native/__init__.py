"""Machine code for any language on the tower, by way of LLVM.

regions.py cuts the basic blocks into functions and homes.py says where registers live between
them. functions.py and instructions.py write the functions, and module.py joins them to runtime.ll.
callable.py runs the result in this process, and executable.py makes a file of it.
"""

from languages.asm.native.callable import NativeProgram

__all__ = ["NativeProgram"]
