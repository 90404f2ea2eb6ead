/** A mock engine, a fake clock and the storage contract test. */
module dev.weir.testing {
  requires transitive dev.weir;
  requires static org.junit.jupiter.api;

  exports dev.weir.testing;
}
