# The R calls behind the expected numbers in test_fits.py. Run from the project's root.
h <- read.csv("validation/published/recruitment/humptulips.csv")
h$y <- log(h$recruits / h$spawners)
options(digits = 7)
m <- lm(y ~ spawners, h)
print(c(AIC(m), rstandard(m)[1], hatvalues(m)[1], cooks.distance(m)[1]))
print(acf(resid(m), 3, plot = FALSE)$acf[2:4])
print(pacf(resid(m), 3, plot = FALSE)$acf[1:3])
gaps <- h
gaps$y[gaps$brood_year %in% c(1990, 1997, 1998)] <- NA
a <- arima(gaps$y, c(1, 0, 0), xreg = gaps$spawners / 1000, method = "ML", optim.control = list(reltol = 1e-14))
print(c(coef(a), sqrt(a$sigma2), a$loglik))
tight <- nls.control(tol = 1e-7, maxiter = 500)
for (form in c(recruits ~ a * spawners * exp(-b * spawners), recruits ~ a * spawners / (1 + b * spawners))) {
  n <- nls(form, h, list(a = 6, b = 2e-4), tight)
  print(c(summary(n)$coefficients[, 1:2], sigma(n), logLik(n) + sum(log(h$recruits))))
}
