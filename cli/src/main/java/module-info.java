/** The {@code weir} command. Its flags are its interface, so it exports nothing. */
module dev.weir.cli {
  requires dev.weir;
  requires dev.weir.okhttp;
  requires info.picocli;
  requires jdk.httpserver;

  opens dev.weir.cli to
      info.picocli;
}
