// Rewrites the queries args[1...] by the Querqy rules in the file args[0], and prints each result on a line.
import java.nio.file.Files;
import java.nio.file.Path;
import querqy.rewrite.experimental.QueryRewritingHandler;

public class Rewrite {
  public static void main(String[] args) throws Exception {
    var handler = QueryRewritingHandler.builder().addCommonRulesRewriter(Files.readString(Path.of(args[0]))).build();
    for (int at = 1; at < args.length; at++) System.out.println(handler.rewriteQuery(args[at]).getQuery().getUserQuery());
  }
}
