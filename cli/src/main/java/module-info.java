/** The {@code weir} command. Its flags are its interface, so it exports nothing. */
module dev.weir.cli {
  requires dev.weir;
  requires info.picocli;
  requires jdk.httpserver;

  opens dev.weir.cli to
      info.picocli;
}
