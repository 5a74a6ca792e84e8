"""The benchmark of the models in `benchmarks.models`, and the rivals that suit only those."""
