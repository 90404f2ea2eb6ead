/**
 * Identical calls in flight share one exchange. {@link dev.weir.dedup.Deduplication} finds or
 * starts a {@code SharedExchange}, whose {@code SharedBody} gives each caller its own view of one
 * {@code Backlog}.
 */
@NullMarked
package dev.weir.dedup;

import org.jspecify.annotations.NullMarked;
