/**
 * The values of HTTP: {@link dev.weir.http.Request}, {@link dev.weir.http.Response} and their
 * parts. All are immutable, except that a body made from a stream can be read only once.
 */
@NullMarked
package dev.weir.http;

import org.jspecify.annotations.NullMarked;
