/** Server-sent events. Start at {@link dev.weir.sse.EventStream}. */
@NullMarked
package dev.weir.sse;

import org.jspecify.annotations.NullMarked;
