/* Formats that are known and not read, so that they are refused by name. */
#include "io/read/input.h"

#define VIA_NETWORKX   "NetworkX or igraph can read it, and write GraphML"
#define AS_VERTEX_FILE NULL /* its words depend on the caller */
#define AS_TABLE       "export its edges as a table of from,to,length"

static const struct {
  const char *name, *advice;
  const char *extensions[4]; /* a hint only, since a table may be called anything */
  const char *starts[5];     /* in any case */
} formats[] = {
    {"an EPANET or SWMM model",
     "export its pipes as a table of from,to,length, or as a GIS layer",
     {".inp"},
     {"[TITLE]", "[JUNCTIONS]", "[PIPES]"}},
    {"a Pajek network", VIA_NETWORKX, {".net", ".paj"}, {"*Vertices", "*Network"}},
    {"in the Graph Modelling Language", VIA_NETWORKX, {".gml"}, {"graph [", "graph\n[", "Creator \""}},
    {"a Graphviz graph",
     "write it as GraphML, with gv2gml and NetworkX",
     {".dot", ".gv"},
     {"graph {", "digraph {", "digraph G {", "strict graph "}},
    {"a LEDA graph", VIA_NETWORKX, {".gw", ".leda"}, {"LEDA.GRAPH"}},
    {"a list of each vertex's neighbours, as METIS and NetworkX write", AS_TABLE, {".graph", ".metis", ".adjlist"}, {NULL}},
    {"a TNTP network",
     "keep the rows below its line of titles, and give them the header from to capacity length",
     {".tntp"},
     {"<NUMBER OF "}},
    {"a MATPOWER case", AS_TABLE, {".m"}, {"function mpc"}},
    {"a morphology of NEURON or Neurolucida", "convert it to SWC", {".hoc", ".asc"}, {"; V3 text file", ";\tV3 text file"}},
    {"a DIMACS file of coordinates", AS_VERTEX_FILE, {".co"}, {NULL}},
    {"a side file of a shapefile", "give the .shp file", {".dbf", ".shx", ".prj"}, {NULL}},
    {"a virtual data set of GDAL, which could name a URL", "give the file that holds the data", {".vrt"}, {"<OGRVRTDataSource"}},
    {"GEXF", VIA_NETWORKX, {".gexf"}, {"<gexf"}},
    {"NeuroML", "convert it to SWC", {".nml"}, {"<neuroml"}},
};

#define FORMATS (int)PETSC_STATIC_ARRAY_LENGTH(formats)

static const char *AdviceOnFormat(const QGText *file, int k, char text[])
{
  return formats[k].advice ? formats[k].advice : QGWord(file->wording, text, "give it as {vertex_file}, and the .gr file as {file}");
}

static void RefuseFormat(QGText *file, int k)
{
  char advice[QG_MESSAGE_SIZE];

  QGTextFail(file, 0, "this is %s, which qgnn does not read as a network; %s", formats[k].name, AdviceOnFormat(file, k, advice));
}

/* Recognises such a format by its first characters, which in XML follow the declaration. */
void QGInputRefuseForeign(QGInput *input)
{
  const char *first = input->text.bytes + strspn(input->text.bytes, " \t\n"), *root = first;

  if (!strncmp(first, "<?xml", 5) && strchr(first + 1, '<')) root = strchr(first + 1, '<');
  for (int k = 0; k < FORMATS; k++)
    for (const char *const *start = formats[k].starts; *start; start++)
      if (!strncasecmp_l(root, *start, strlen(*start), QGPlainLocale())) RefuseFormat(&input->text, k);
  if (*first == '<' && first[1] && strchr("?!", first[1]))
    QGTextFail(&input->text, 1, "this is XML or HTML of a kind that qgnn does not read; export the edges as a table, GraphML or GeoJSON");
}

/* Once a file has failed as a table, its extension may tell more than the fault does. */
void QGInputExplainForeign(QGInput *input)
{
  const QGFault fault = input->text.fault;
  char          advice[QG_MESSAGE_SIZE];

  for (int k = 0; k < FORMATS && !strstr(fault.message, "does not read") && !strstr(fault.message, "cannot open"); k++) {
    for (const char *const *extension = formats[k].extensions; *extension; extension++) {
      if (!QGTextHasExtension(&input->text, *extension)) continue;
      input->text.fault.failed = PETSC_FALSE;
      QGTextFail(&input->text, 0, "by its name this is %s, which qgnn does not read as a network; %s. Nor is it a table: %s",
                 formats[k].name, AdviceOnFormat(&input->text, k, advice), fault.message);
    }
  }
}
