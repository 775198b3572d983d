# Time against accuracy, for tolerances and for fixed meshes.

section_accuracy() {
  echo
  "$build/benchmarks/accuracy"
}
