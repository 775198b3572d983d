/* Ranks: 1 2 3. Round ticks, and charts. */
#include "io/draw/axis.h"
#include "support/harness.h"
#include "sys/util.h"

#define M QG_MINUS

static char text[1 << 20];

static PetscErrorCode TicksAreRound(void)
{
  static const struct {
    QGAxis      axis;
    const char *labels; /* with e before an exponent */
  } known[] = {
      {{QG_SCALE_LINEAR, 0, 1, 0, PETSC_FALSE}, "0 0.2 0.4 0.6 0.8 1.0 "},
      {{QG_SCALE_LINEAR, 0.1, 0.3, 0, PETSC_FALSE}, "0.10 0.15 0.20 0.25 0.30 "},
      {{QG_SCALE_LINEAR, 55.2, 79.99999, 0, PETSC_FALSE}, "60 65 70 75 80 "},
      {{QG_SCALE_LINEAR, -3.7, 12.2, 0, PETSC_FALSE}, "0 5 10 "},
      {{QG_SCALE_LINEAR, -2, 0, 0, PETSC_TRUE}, M "2 " M "1 0 "},
      {{QG_SCALE_LINEAR, 59.9991, 60.0003, 0, PETSC_FALSE}, "59.9992 59.9994 59.9996 59.9998 60.0000 60.0002 "},
      {{QG_SCALE_LINEAR, 0, 2.2e-5, 0, PETSC_FALSE}, "0 0.5e-5 1.0e-5 1.5e-5 2.0e-5 "},
      {{QG_SCALE_LINEAR, -DBL_MAX, DBL_MAX, 0, PETSC_FALSE}, M "1.5e308 " M "1.0e308 " M "0.5e308 0 0.5e308 1.0e308 1.5e308 "},
      {{QG_SCALE_LOG, 1, 4001, 1, PETSC_FALSE}, "1 10 100 1000 "},
      {{QG_SCALE_LOG, 0.15, 11, 0.15, PETSC_FALSE}, "0.2 0.5 1 2 5 10 "},
      {{QG_SCALE_LOG, 3e-13, 2, 3e-13, PETSC_FALSE}, "e-12 e-10 e-8 e-6 e-4 e-2 1 "},
      {{QG_SCALE_LOG, 52, 60, 52, PETSC_FALSE}, "52 54 56 58 60 "},
      {{QG_SCALE_LOG, -100, 100, 0.1, PETSC_FALSE}, M "100 " M "10 " M "1 0 1 10 100 "},
      {{QG_SCALE_LOG, -2500, 80, 2.5, PETSC_FALSE}, M "1000 " M "100 " M "10 0 10 "},
      {{QG_SCALE_LOG, -2e-5, -1e-8, 1e-8, PETSC_FALSE}, M "e-5 " M "e-6 " M "e-7 " M "e-8 "},
  };

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(known); i++) {
    const QGTicks ticks = QGAxisTicks(&known[i].axis, 22, PETSC_FALSE);
    char         *end   = text;

    *end = 0;
    for (const QGNumeral *label = ticks.label; label < ticks.label + ticks.n; label++)
      end += snprintf(end, 64, label->exponent ? "%se%d " : "%s ", label->digits, label->exponent);
    if (strcmp(text, known[i].labels) != 0) Failed(__FILE__, __LINE__, "'%s' is not '%s'", text, known[i].labels);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal ValueOf(const QGNumeral *label)
{
  const char *digits = label->digits + strspn(label->digits, M);

  return (digits > label->digits ? -1 : 1) * (*digits ? strtod(digits, NULL) : 1) * pow(10, label->exponent);
}

/* Whatever the range, each label says the value at its tick and keeps clear of the next. */
static PetscErrorCode LabelsAreTrueAndApart(void)
{
  uint64_t random = 1;

  PetscFunctionBeginUser;
  for (int trial = 0; trial < 3000; trial++) {
    const PetscReal size = pow(10, (trial % 4 ? 8 : 280) * (2 * QGRandom(&random) - 1)), length = 15 + 25 * QGRandom(&random);
    const PetscReal high       = size * (1 + pow(10, 20 * QGRandom(&random) - 8));
    const PetscBool horizontal = (PetscBool)(trial % 5 == 0);
    QGAxis          axis       = {(QGScale)(trial % 2), trial % 3 ? size : -high, high, size, PETSC_FALSE};
    QGTicks         ticks;

    QGAxisWidenIfConstant(&axis);
    ticks = QGAxisTicks(&axis, length, horizontal);
    SetContext("scale %d from %.17g to %.17g", (int)axis.scale, axis.low, axis.high);
    CHECK(ticks.n >= (horizontal || axis.scale == QG_SCALE_LOG ? 1 : 2));
    for (int k = 0; k < ticks.n; k++) {
      const PetscReal at = QGAxisFraction(&axis, ticks.value[k]);

      CHECK_RELATIVE(ValueOf(&ticks.label[k]), ticks.value[k], 1e-13);
      CHECK_NEAR(at, 0.5, 0.501);
      if (k) CHECK((at - QGAxisFraction(&axis, ticks.value[k - 1])) * length > (horizontal ? ticks.widest : 1));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The curves span x = 12 to 508 and y = 308 to 12. */
static PetscErrorCode ChartsShowTheirCurves(void)
{
  const char *const titles[] = {"t < 5", "u"}, *names[40];
  const PetscReal   x[] = {4, 0, 1, 2}, y[160] = {100, 1, 10, 10, 1, 1, 10, 0}, holed[] = {0, NAN};

  PetscFunctionBeginUser;
  for (int k = 0; k < 40; k++) names[k] = "a&b";
  PetscCall(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LOG, 4, rank ? NULL : x, 2, names, rank ? NULL : y));
  PetscCall(ReadText("c.svg", text, sizeof(text)));
  CHECK(strstr(text, "\"M12.00 308.00L136.00 160.00L260.00 160.00L508.00 12.00\""));
  CHECK(strstr(text, "\"M12.00 308.00L136.00 160.00M508.00 308.00\""));
  CHECK(strstr(text, "y=\"165.04\">10</text>") && strstr(text, ">t &#60; 5<") && strstr(text, ">a&#38;b<") && !strstr(text, " more<"));
  PetscCall(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LINEAR, 4, x, 40, names, y));
  PetscCall(ReadText("c.svg", text, sizeof(text)));
  CHECK(strstr(text, "\"M12.00 305.04L136.00 278.40L260.00 308.00L508.00 305.04\"") && strstr(text, ">and 24 more<"));
  PetscCall(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LINEAR, 1, x, 1, names, y));
  PetscCall(ReadText("c.svg", text, sizeof(text)));
  CHECK(strstr(text, "<circle cx=\"260.00\" cy=\"160.00\""));
  PetscCall(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LOG, 2, x, 1, names, holed));
  PetscCall(ReadText("c.svg", text, sizeof(text)));
  CHECK(strstr(text, "</svg>") && !strstr(text, "<circle") && !strstr(text, "nan"));
  CHECK_FAILS(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LOG, 2, holed, 1, names, y), "x[1] is not finite");
  CHECK_FAILS(QGNNWriteChart(PETSC_COMM_WORLD, "c.svg", titles, QG_SCALE_LOG, -1, x, 1, names, y), "a count is negative");
  CHECK_FAILS(QGNNWriteChart(PETSC_COMM_WORLD, "no/c.svg", titles, QG_SCALE_LOG, 2, x, 1, names, y), "no/c.svg: cannot write");
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TicksAreRound), CASE(LabelsAreTrueAndApart), CASE(ChartsShowTheirCurves));
