/** JSON, XML and CBOR codecs on Jackson 3. */
module dev.weir.jackson {
  requires transitive dev.weir;
  requires transitive tools.jackson.databind;
  requires static java.xml;
  requires static tools.jackson.dataformat.xml;
  requires static tools.jackson.dataformat.cbor;

  exports dev.weir.jackson;
}
