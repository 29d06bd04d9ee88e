"""Writes one graph in every format of networkx, igraph and pandas, and one table of people."""

import datetime
import json
import os
import sys

import igraph
import networkx as nx
import pandas as pd

os.chdir(sys.argv[1])
given = json.load(sys.stdin)
ties, isolates = given["ties"], given["isolates"]


def write_graph(kind, g):
    g.add_weighted_edges_from(ties)
    g.add_nodes_from(isolates)
    nx.set_node_attributes(g, 'a & "b"', "party")

    def name(ending):
        return f"{kind}.{ending}"

    def dump(data, ending):
        with open(name(ending), "w") as file:
            json.dump(data, file)

    nx.write_graphml(g, name("nx.graphml"))
    nx.write_gexf(g, name("nx.gexf"))
    nx.write_gml(g, name("nx.gml"))
    nx.write_pajek(g, name("nx.net"))
    nx.write_edgelist(g, name("nx.edgelist"))
    nx.write_edgelist(g, name("nx-commas.edgelist"), delimiter=",")
    nx.write_weighted_edgelist(g, name("nx-weighted.edgelist"))
    nx.write_adjlist(g, name("nx-adjlist.txt"))
    nx.write_multiline_adjlist(g, name("nx-multiline.txt"))
    dump(nx.node_link_data(g), "nx-edges.json")
    dump(nx.node_link_data(g, edges="links"), "nx-links.json")
    dump(nx.adjacency_data(g), "nx-adjacency.json")
    dump(nx.cytoscape_data(g), "nx-cytoscape.json")
    dump(nx.to_dict_of_lists(g), "nx-lists.json")
    dump(nx.to_dict_of_dicts(g), "nx-dicts.json")

    i = igraph.Graph.from_networkx(g, vertex_attr_hashable="name")
    i.vs["name"] = [str(one) for one in i.vs["name"]]
    i.write_graphml(name("igraph.graphml"))
    i.write_gml(name("igraph.gml"))
    i.write_pajek(name("igraph.net"))
    if not any(" " in one for one in i.vs["name"]):
        i.write_ncol(name("igraph.ncol"))
        i.write_lgl(name("igraph.lgl"))
    i.write_edgelist(name("igraph-numbers.edgelist"))
    i.write_adjacency(name("igraph-numbers.txt"))
    i.write_dot(name("igraph.dot"))
    i.write_leda(name("igraph.leda"))

    edges, matrix = nx.to_pandas_edgelist(g), nx.to_pandas_adjacency(g)
    renamed = edges.rename(columns={"source": "lender", "target": "borrower"})
    for label, frame in [("edges", edges), ("renamed", renamed), ("matrix", matrix)]:
        frame.to_csv(name(f"pandas-{label}.csv"))
        frame.to_csv(name(f"pandas-{label}-bare.tsv"), sep="\t", index=False)
        frame.to_excel(name(f"pandas-{label}.xlsx"))
        frame.to_parquet(name(f"pandas-{label}.parquet"))
    edges.to_csv(name("pandas-edges-headless.csv"), header=False)
    edges.to_json(name("pandas-edges.json"), orient="records")


write_graph("undirected", nx.Graph())
write_graph("directed", nx.DiGraph())

people = pd.DataFrame(
    {
        "name": ["Zoë", "007"],
        "age": [34, None],
        "share": [0.1, 1.234],
        "voted": [True, False],
        "party": pd.Categorical(["Green", None]),
        "born": pd.to_datetime(["1990-02-01", "2001-12-31"]),
        "wakes": [datetime.time(6, 30), datetime.time(18, 0, 15)],
    }
)
with pd.ExcelWriter("people.xlsx") as book:
    pd.DataFrame({"About": ["A survey"]}).to_excel(book, sheet_name="Read me", index=False)
    people.to_excel(book, sheet_name="Wave 1", index=False)
for codec in ["snappy", "gzip", "zstd", "brotli", "lz4"]:
    people.astype({"share": "float32"}).to_parquet(f"people.{codec}.parquet", compression=codec)
