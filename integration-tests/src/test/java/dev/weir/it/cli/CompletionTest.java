package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.weir.it.support.Jvm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CompletionTest extends CommandFixture {
  private static final String BASH =
      """
      source ./script
      COMP_WORDS=(weir $1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
      _weir_bash; echo ${COMPREPLY[@]}
      """;

  /** Zsh has its own functions only while it edits a line, so these stand in for them. */
  private static final String ZSH =
      """
      compdef() { :; }; compset() { false; }
      compadd() { shift; echo ${(M)@:#$PREFIX*}; }
      source ./script
      words=(weir ${=1}); CURRENT=$#words; PREFIX=$words[-1]
      _weir_zsh
      """;

  @ParameterizedTest
  @ValueSource(strings = {"bash", "zsh"})
  void itKnowsTheCommandsAndTheirOptions(String shell) throws Exception {
    assumeTrue(Files.exists(Path.of("/bin", shell)), "needs " + shell);
    Files.writeString(directory.resolve("script"), weir("completion", shell).out());
    Map<String, String> completions =
        Map.of(
            "ex", "explain",
            "--cace", "--cacert",
            "--cache-dir cache --ref", "--refresh",
            "-s ca", "",
            "get -X --r", "",
            "cache v", "verify",
            "cache ls --j", "--json",
            "explain --no", "",
            "help g", "get",
            "completion z", "zsh");
    for (var each : completions.entrySet()) {
      Jvm.Result result =
          Jvm.run(
              new ProcessBuilder(
                      "/bin/" + shell,
                      "-c",
                      shell.equals("bash") ? BASH : ZSH,
                      shell,
                      each.getKey())
                  .directory(directory.toFile()));
      assertThat(result.out().strip() + result.err()).as(each.getKey()).isEqualTo(each.getValue());
    }
  }
}
