/* Every part of the language, in one form. */
form Tax {
  name: "Your name" string
  born: "Your date of birth" date
  income: "Income this year" money
  children: "Children at home" integer
  if (born < 1960-01-01 || children > 0) {
    if (children >= 3) {
      allowance: "Allowance for a large family" money (children * 1250.50)
    } else {
      allowance: "Allowance" money (800)
    }
  } else {
    student: "Are you a student?" boolean
    allowance: "Allowance, if any" money (0)
  }
  taxable: "Taxable income" money (income - allowance)
  owes: "Is there tax to pay?" boolean (!(taxable <= 0) && name != "")
  if (owes == true) {
    monthly: "To pay each month" money (taxable * 0.19 / 12)
  }
}
