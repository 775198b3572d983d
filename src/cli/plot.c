/* The picture of a mesh study: the condition numbers against h, on logarithmic axes. */
#include "cli/cli.h"

enum { WIDTH = 640, HEIGHT = 440, LEFT = 70, RIGHT = 610, TOP = 80, BOTTOM = 385 }; /* of the picture, and of its axes */

#define MOST_TICKS 10 /* on an axis, so that their labels stay apart */

/* The colours are Okabe and Ito's. The paper's method is dashed, since it may lie on the chosen one. */
static const struct {
  int         column;
  const char *name, *colour, *dashes;
} curves[] = {{KAPPA, "no preconditioner", "#0072b2", "none"},
              {KAPPA_PRECONDITIONED, "chosen preconditioner", "#009e73", "none"},
              {PAPER_KAPPA, "Neumann-Neumann", "#d55e00", "8 5"}};

#define CURVES ((int)PETSC_STATIC_ARRAY_LENGTH(curves))

typedef struct {
  FILE           *file;
  const StudyRow *first, *end;
  int             decades; /* above kappa = 1 */
} Plot;

/* h falls towards the right. */
static double Across(const Plot *p, const StudyRow *row)
{
  const double margin = 20;

  if (p->end - p->first == 1) return (LEFT + RIGHT) / 2.0;
  return LEFT + margin + (RIGHT - LEFT - 2 * margin) * (double)(row - p->first) / (double)(p->end - p->first - 1);
}

static double Down(const Plot *p, double decade)
{
  return BOTTOM - (BOTTOM - TOP) * decade / p->decades;
}

static void DrawAxes(const Plot *p)
{
  const char *const power = "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%d<tspan dy=\"-6\" font-size=\"10\">%d</tspan></text>\n";

  for (int decade = 0; decade <= p->decades; decade += p->decades / MOST_TICKS + 1) {
    (void)fprintf(p->file, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n", LEFT, Down(p, decade), RIGHT);
    (void)fprintf(p->file, power, LEFT - 8.0, Down(p, decade) + 5, "end", 10, decade);
  }
  for (int k = 0, n = (int)(p->end - p->first); k < n; k += n / MOST_TICKS + 1) {
    (void)fprintf(p->file, "<path d=\"M%.1f %dv5\" stroke=\"#444\"/>\n", Across(p, p->first + k), BOTTOM);
    (void)fprintf(p->file, power, Across(p, p->first + k), BOTTOM + 24.0, "middle", 2, -p->first[k].level);
  }
  (void)fprintf(p->file, "<path d=\"M%d %dV%dH%d\" fill=\"none\" stroke=\"#444\"/>\n", LEFT, TOP, BOTTOM, RIGHT);
  (void)fprintf(p->file, "<text x=\"%d\" y=\"%d\">h</text>\n<text x=\"12\" y=\"%d\">&#954;</text>\n", (LEFT + RIGHT) / 2, HEIGHT - 8,
                (TOP + BOTTOM) / 2);
}

/* A kappa that was not found is left out. */
static void DrawCurve(const Plot *p, int k)
{
  const int       column = curves[k].column, key = 22 + 18 * k;
  const PetscReal last = p->end[-1].column[column];

  (void)fprintf(p->file, "<g id=\"%s\" stroke=\"%s\" stroke-width=\"2\" fill=\"none\">\n", columnKeys[column], curves[k].colour);
  (void)fprintf(p->file, "<polyline stroke-dasharray=\"%s\" points=\"", curves[k].dashes);
  for (const StudyRow *row = p->first; row < p->end; row++)
    if (isfinite(row->column[column])) (void)fprintf(p->file, "%.1f,%.1f ", Across(p, row), Down(p, log10(row->column[column])));
  (void)fprintf(p->file, "\"/>\n");
  for (const StudyRow *row = p->first; row < p->end; row++)
    if (isfinite(row->column[column]))
      (void)fprintf(p->file, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\"/>\n", Across(p, row), Down(p, log10(row->column[column])));
  (void)fprintf(p->file, "<path stroke-dasharray=\"%s\" d=\"M%d %dh34\"/>\n</g>\n", curves[k].dashes, LEFT, key - 5);
  (void)fprintf(p->file, "<text x=\"%d\" y=\"%d\">%s", LEFT + 42, key, curves[k].name);
  if (isfinite(last)) (void)fprintf(p->file, ": %.5g on the finest mesh", last);
  (void)fprintf(p->file, "</text>\n");
}

/* Whether the path is that of a picture, which in a study shows the condition numbers and not u. */
PetscBool PlotsStudy(const Run *run)
{
  const char *extension = strrchr(run->settings.outputs[SOLUTION], '.');

  return (PetscBool)(run->settings.study && extension && !strcasecmp(extension, ".svg"));
}

PetscErrorCode PlotStudy(const Run *run)
{
  Plot           p    = {.first = run->study, .end = run->study + run->nlevels, .decades = 1};
  char          *text = NULL;
  size_t         size;
  PetscErrorCode failure;

  PetscFunctionBegin;
  for (const StudyRow *row = p.first; row < p.end; row++)
    for (int k = 0; k < CURVES; k++)
      if (isfinite(row->column[curves[k].column])) p.decades = PetscMax(p.decades, (int)ceil(log10(row->column[curves[k].column])));
  p.file = open_memstream(&text, &size);
  PetscCheck(p.file, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the picture");
  (void)fprintf(p.file,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"14\">\n"
                "<title>Condition numbers against the mesh</title>\n<rect width=\"%d\" height=\"%d\" fill=\"white\"/>\n",
                WIDTH, HEIGHT, WIDTH, HEIGHT);
  DrawAxes(&p);
  for (int k = 0; k < CURVES; k++) DrawCurve(&p, k);
  (void)fprintf(p.file, "</svg>\n");
  PetscCheck(!fclose(p.file), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the picture");
  failure = QGNNWriteText(run->comm, run->settings.outputs[SOLUTION], text);
  free(text);
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
