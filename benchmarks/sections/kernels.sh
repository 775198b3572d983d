# The cost of an element, and of a product.

section_kernels() {
  echo
  "$build/benchmarks/kernels"
}
