# Writes designs.csv, normalized.csv and abundant_t.csv, with limma 3.54.1 and edgeR 3.40.2.
suppressMessages(library(edgeR))
read <- function(name) as.matrix(read.csv(name, row.names = 1))
sheet <- read.csv("samples.csv")
counts <- read("counts.csv")
quantiles <- eBayes(lmFit(voom(calcNormFactors(DGEList(counts)), model.matrix(~ dose + batch, sheet),
                               normalize.method = "quantile")))
write.csv(data.frame(
    kept_groups = filterByExpr(counts, group = sheet$dose),
    kept_design = filterByExpr(counts, model.matrix(~ dose + batch, sheet)),
    kept_large = filterByExpr(cbind(counts, counts[, 12:1] %/% 2, counts %/% 3), group = rep(1:2, c(14, 22))),
    quantile_t = -quantiles$t[, "dosenone"]
), "designs.csv")
gaps <- round(read("gaps.csv")[1:41, ], 1)
write.csv(rbind(normalizeQuantiles(gaps), log2(normalizeMedianValues(2^read("complete.csv")[1:41, ]))),
          "normalized.csv", row.names = FALSE)
counts <- read("abundant_counts.csv")
counts <- calcNormFactors(DGEList(counts[rowMeans(counts) >= 1, ]))
write.csv(data.frame(t = eBayes(lmFit(voom(counts, cbind(1, rep(1:0, each = 4)))))$t[, 2]), "abundant_t.csv")
