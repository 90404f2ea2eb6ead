/** A mock engine, a fake clock and the storage contract test. */
module dev.weir.testing {
  requires transitive dev.weir;
  requires static transitive org.junit.jupiter.api;

  exports dev.weir.testing;
}
