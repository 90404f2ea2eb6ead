/**
 * Weir beside its peers. {@code bin/benchmark} runs all of it, and docs/performance.md has the
 * method.
 */
@NullMarked
package dev.weir.benchmarks;

import org.jspecify.annotations.NullMarked;
