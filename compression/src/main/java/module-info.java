/** Brotli and Zstandard as content codings. */
module dev.weir.compression {
  requires transitive dev.weir;
  requires com.aayushatharva.brotli4j;
  requires com.github.luben.zstd_jni;

  exports dev.weir.compression;
}
