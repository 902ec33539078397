// Starts Solr on loopback from the home folder args[0], and prints its port.
import org.apache.solr.embedded.JettyConfig;
import org.apache.solr.embedded.JettySolrRunner;

public class StartSolr {
  public static void main(String[] args) throws Exception {
    var runner = new JettySolrRunner(args[0], JettyConfig.builder().setContext("/solr").build());
    runner.start();
    System.err.println("listening on " + runner.getLocalPort() + ".");
    Thread.currentThread().join();
  }
}
