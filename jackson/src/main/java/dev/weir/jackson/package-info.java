/**
 * Codecs for {@link dev.weir.plugins.ContentNegotiation}. Start at {@link
 * dev.weir.jackson.JacksonCodecs}.
 */
@NullMarked
package dev.weir.jackson;

import org.jspecify.annotations.NullMarked;
