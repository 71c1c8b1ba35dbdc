"""The runtime under the bytecode, and the engines that call a method."""
