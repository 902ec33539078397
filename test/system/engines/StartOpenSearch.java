// Starts one OpenSearch node on loopback in the folder args[0], and prints its port.
import java.util.List;
import org.opensearch.analysis.common.CommonAnalysisPlugin;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.http.HttpServerTransport;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

public class StartOpenSearch extends Node {
  StartOpenSearch(Settings settings) {
    super(new Environment(settings, null), List.of(Netty4Plugin.class, CommonAnalysisPlugin.class), true);
  }

  public static void main(String[] args) throws Exception {
    var node = new StartOpenSearch(Settings.builder().put("path.home", args[0]).put("node.name", "test")
        .put("discovery.type", "single-node").put("network.host", "127.0.0.1").put("http.port", 0).put("transport.port", 0)
        .put("cluster.routing.allocation.disk.threshold_enabled", false).build()).start();
    int port = node.injector().getInstance(HttpServerTransport.class).boundAddress().publishAddress().getPort();
    System.err.println("listening on " + port + ".");
    Thread.currentThread().join();
  }
}
