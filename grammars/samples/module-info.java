import java.sql.Driver;

@Deprecated
module samples.module {
    requires java.base;
    requires static transitive java.sql;
    requires transitive;
    exports samples.language to samples.to, samples.with;
    opens samples.open;
    uses Driver;
    provides Driver with samples.First, samples.Second;
}
