# Writes the R objects in this folder that hold clean8.csv, raw_counts.csv and the prices.
suppressMessages({library(Biobase); library(SummarizedExperiment); library(edgeR); library(Matrix)})
m <- as.matrix(read.csv("clean8.csv", row.names = 1))
counts <- as.matrix(read.csv("raw_counts.csv", row.names = 1))
sheet <- data.frame(
  arm = factor(rep(c("vehicle", "drug"), each = 4), c("vehicle", "drug")),
  patient = factor(rep(c(10, 2, 3, 4), 2)), day = as.Date("2021-01-04") + 0:7,
  code = as.character(rep(1:2, 4)), age = c(61L, 58L, NA, 40:44), ill = rep(c(TRUE, FALSE), 4),
  row.names = colnames(m)
)
saveRDS(sheet, "sheet.rds")
saveRDS(cbind(sheet[c("arm", "patient")], t(m)), "frame_with_factors.rds")

saveRDS(ExpressionSet(m, AnnotatedDataFrame(sheet)), "eset.rds")
listed <- ExpressionSet(assayDataNew(exprs = m, calls = m / 10), AnnotatedDataFrame(sheet))
storageMode(listed) <- "list"
saveRDS(listed, "eset_list.rds")
saveRDS(SummarizedExperiment(list(logged = m, twice = as.data.frame(2 * m)), colData = sheet), "summarized.rds")
ranges <- setNames(GRanges("chr1", IRanges(1:30 * 100, width = 50)), rownames(m))
ranged <- SummarizedExperiment(list(unname(m)), rowRanges = ranges, colData = sheet)
ranged$lane <- Rle(rep(c("x", "y"), each = 4))
saveRDS(ranged, "ranged.rds")
exons <- split(ranges, factor(names(ranges), names(ranges)))
saveRDS(SummarizedExperiment(list(unname(m)), rowRanges = exons, colData = sheet), "ranged_list.rds")
saveRDS(SummarizedExperiment(list(Matrix(counts, sparse = TRUE)), colData = sheet), "sparse.rds")
saveRDS(SummarizedExperiment(list(delayed = DelayedArray::DelayedArray(m), twice = 2 * m)), "delayed.rds")
saveRDS(calcNormFactors(DGEList(counts, samples = sheet)), "dgelist.rds")
saveRDS(new("EList", list(E = m, targets = sheet)), "elist.rds")

compiled <- compiler::cmpfun(function(x, ...) { for (i in 1:3) x <- x + sum(i, ...); x })
loop <- new.env()
loop$self <- loop
model <- age ~ arm
save(m, compiled, loop, model, sheet, file = "workspace.RData")
bytes <- as.raw(1:3)
save(m, bytes, file = "raw_vector.RData")

prices <- read.csv("prices_oldest_first.csv")
P <- as.matrix(prices[-1])
index <- structure(as.numeric(as.POSIXct(prices$Date, tz = "UTC")), tzone = "UTC", tclass = "Date")
saveRDS(structure(P, index = index, class = c("xts", "zoo")), "prices_xts.rds")
nested <- data.frame(Date = as.POSIXct(prices$Date, tz = "Asia/Tokyo"))
nested$P <- P
saveRDS(nested, "prices_matrix_column.rds")

listed <- read.csv("prices_oldest_first.csv")[30:26, 1:4]
listed$Date <- strptime(paste(listed$Date, "16:00"), "%Y-%m-%d %H:%M", tz = "UTC")
saveRDS(listed, "prices_newest_first_POSIXlt.rds")

# Containers that annotate their features.
library(Biobase)
library(edgeR)
m <- matrix(1:12, 3, dimnames=list(paste0("g",1:3), paste0("s",1:4))); g <- data.frame(symbol=c("TP53","MYC","KIT"), row.names=rownames(m))
saveRDS(ExpressionSet(m+0, featureData=AnnotatedDataFrame(g)), "annotated_eset.rds")
saveRDS(DGEList(m, genes=g), "annotated_dgelist.rds")
