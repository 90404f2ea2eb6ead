/**
 * {@link dev.weir.okhttp.OkHttpEngine} puts OkHttp beneath Weir, and {@link
 * dev.weir.okhttp.WeirInterceptor} puts Weir inside OkHttp. Both send through an {@code Exchange}.
 */
@NullMarked
package dev.weir.okhttp;

import org.jspecify.annotations.NullMarked;
